# shellcheck shell=bash
# Building for another system from Debian 12's packages alone. Source this in the repository's root.
#
# Debian's Rust comes with the source of the standard library, which is compiled for the target
# along with the program. It is called by its path, so other commands keep the toolchain they had.

# shellcheck source=tests/outside/debian.sh
source tests/outside/debian.sh

# need_package PACKAGE...
need_package() {
    local package
    for package; do
        [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            install_package "$package" >&2
    done
}

# cross_cargo TARGET SUBCOMMAND [ARGUMENT...]
# The caller installs the target's C compiler, and names it as the linker if cargo does not know it.
cross_cargo() {
    local target=$1 subcommand=$2
    shift 2
    need_package rustc-web cargo-web rust-web-src
    [[ $subcommand != clippy ]] || need_package rust-web-clippy
    # Panics must unwind, since that is how the radio is unkeyed after one.
    PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
        /usr/bin/cargo "$subcommand" -Zbuild-std=std,panic_unwind --target "$target" "$@"
}
