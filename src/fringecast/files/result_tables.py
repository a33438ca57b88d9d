"""A result as tables."""

from fringecast.files.csv_tables import Row
from fringecast.forecasting.result import Result


def parameter_rows(result: Result) -> list[Row]:
    total = result.total
    return [
        {
            "parameter": name,
            "sigma": result.sigma[name],
            "sigma_marginalized": total.sigma[name],
            "added_variance": total.added_variance[name],
            "bias": total.bias[name],
            "scatter": total.scatter[name],
        }
        for name in result.parameters
    ]


def budget_rows(result: Result) -> list[Row]:
    return [
        {
            "kind": entry.kind,
            "sigma_p": entry.sigma,
            "parameter": name,
            "sigma": result.sigma[name],
            "added_variance": entry.added_variance[name],
            "bias": entry.bias[name],
            "scatter": entry.scatter[name],
            "tolerance": entry.tolerance[name],
        }
        for entry in result.systematics
        for name in result.parameters
    ]
