"""What users may write in forecast files and in the workflow's configuration."""
