#!/bin/sh
# Installs what is missing of: venv, browser, redis, epiestim.
set -eu

apt_install() {
    command -v apt-get >/dev/null || return 1
    if [ "$(id -u)" = 0 ]; then as_root=""; elif command -v sudo >/dev/null; then as_root=sudo; else return 1; fi
    $as_root apt-get update -qq || return 1
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

for part in "$@"; do
    case $part in
        venv) apt_install python3-venv ;;
        browser)
            command -v chromium >/dev/null || command -v chromium-browser >/dev/null ||
                apt_install chromium fonts-dejavu-core || .venv/bin/playwright install chromium ;;
        redis)
            command -v redis-server >/dev/null || apt_install redis-server ||
                echo "redis-server could not be installed, so the tests of a team's server will skip." ;;
        epiestim) Rscript -e 'library(EpiEstim)' >/dev/null 2>&1 || apt_install r-cran-epiestim ;;
    esac
done
