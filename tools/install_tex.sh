#!/bin/sh
# Install the TeX that the manuscript needs, if it is missing and this machine allows it.
packages="texlive-latex-base texlive-latex-recommended texlive-publishers latexmk"

if command -v latexmk >/dev/null && kpsewhich revtex4-2.cls >/dev/null 2>&1; then
    exit 0
fi

give_up() {
    echo "TeX is missing and $1. The figures will be built, but not the PDF." >&2
    echo "On Debian or Ubuntu: sudo apt-get install --no-install-recommends $packages" >&2
    echo "Elsewhere, install TeX Live or MacTeX with latexmk and REVTeX 4.2." >&2
    exit 1
}

command -v apt-get >/dev/null || give_up "there is no apt-get to install it with"
echo "TeX is missing. Installing with apt-get: $packages"
as_root=""
if [ "$(id -u)" != 0 ]; then
    # Ask for a password only where somebody can type it.
    sudo -n true 2>/dev/null || { [ -t 0 ] && sudo -v; } || give_up "installing it needs root"
    as_root=sudo
fi
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages >/dev/null ||
    give_up "apt-get could not install it"
echo "TeX is installed."
