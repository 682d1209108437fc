# What the installers share. CONTRIBUTING.md says what is pinned, and how to change a pin.
set -euo pipefail

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tools=$HOME/.cache/lancet-inc-tests

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# debian_install PACKAGE...
# These have no pin: Debian removes a version from its archive once a security update replaces it.
debian_install() {
  local package missing=()
  for package; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# conda_install NAME FOLDER [OPTION...]
# Installs the packages in pins/NAME.txt from conda-forge, unless the folder has exactly those builds.
conda_install() {
  local pins=$project/.ci/pins/$1.txt folder=$2 pin is_current=true
  if [ ! -f "$pins" ]; then
    echo "$pins is missing. CONTRIBUTING.md says how to write it." >&2
    exit 1
  fi
  while read -r pin; do
    [ -f "$folder/conda-meta/${pin//=/-}.json" ] || is_current=false
  done <"$pins"
  if $is_current; then return 0; fi
  if ! command -v micromamba >/dev/null; then
    echo "Install micromamba, which fetches the packages in $pins." >&2
    exit 1
  fi
  rm -rf "$folder"
  micromamba create --yes --quiet --no-deps --prefix "$folder" --channel conda-forge --file "$pins" "${@:3}"
}
