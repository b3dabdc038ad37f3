# shellcheck shell=bash
# Sourced by the run scripts: `need PACKAGE...` installs those Debian packages that are missing.

# The basic tools count wherever they came from, so that other systems need no apt.
is_present() {
    case $1 in
    gcc) command -v "${CC:-cc}" ;;
    g++) command -v "${CXX:-c++}" ;;
    cmake | make | git) command -v "$1" ;;
    pkgconf) command -v pkg-config ;;
    libc6-dev) echo '#include <stdio.h>' | "${CC:-cc}" -E - ;;
    libcmocka-dev) pkg-config --exists cmocka ;;
    *) [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$1") == installed ]] ;;
    esac >/dev/null 2>&1
}

need() {
    local package missing=() as_root=()
    for package; do
        is_present "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    ((EUID == 0)) || as_root=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-env}" >/dev/null; then
        echo "Install these Debian packages, or their like, and run again: ${missing[*]}" >&2
        return 1
    fi
    echo "Installing missing packages with apt-get: ${missing[*]}"
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
        -o Acquire::Retries=3 -o DPkg::Lock::Timeout=120)
    "${apt[@]}" update || echo "apt-get update failed; trying with the lists at hand" >&2
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
}
