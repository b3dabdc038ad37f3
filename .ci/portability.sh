# shellcheck shell=bash disable=SC2154
# Stages of .ci/run for other machines. They are run on request.

# Unpacks Debian's arm64 CMocka into a folder, without adding that architecture to the system.
fetch_arm64_cmocka() (
    mkdir -p "$1"/{lists,archives}/partial
    cd "$1" || return
    touch status
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o "Dir::State::lists=$1/lists" -o "Dir::State::status=$1/status" -o "Dir::Cache=$1")
    "${apt[@]}" update
    "${apt[@]}" download libcmocka0 libcmocka-dev
    for package in *.deb; do
        dpkg-deb --extract "$package" .
    done
)

# The tests on aarch64, under qemu-user. CTEST_LABELS chooses among them.
stage_aarch64() {
    need gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
    local cmocka=$PWD/build-aarch64/cmocka
    local lib=$cmocka/usr/lib/aarch64-linux-gnu
    [[ -d $lib ]] || fetch_arm64_cmocka "$cmocka"
    PKG_CONFIG_SYSROOT_DIR=$cmocka PKG_CONFIG_LIBDIR=$lib/pkgconfig \
        cmake -S . -B build-aarch64 -G Ninja "${options[@]}" -DYEEFEM_BUILD_TESTS=ON \
        -DYEEFEM_BUILD_MPI=OFF -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
        -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc \
        -DCMAKE_CROSSCOMPILING_EMULATOR='qemu-aarch64;-L;/usr/aarch64-linux-gnu'
    cmake --build build-aarch64
    run_tests build-aarch64 -L "${CTEST_LABELS:-.}"
}

# The libraries and the examples for Windows, with MinGW, and a host of the DLL under Wine.
stage_windows() {
    need gcc-mingw-w64-x86-64 wine wine64
    local compiler=x86_64-w64-mingw32-gcc prefix=$PWD/build-windows/prefix
    cmake -S . -B build-windows -G Ninja "${options[@]}" -DYEEFEM_BUILD_TESTS=OFF \
        -DYEEFEM_BUILD_MPI=OFF -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=x86_64 \
        -DCMAKE_C_COMPILER=$compiler -DCMAKE_INSTALL_PREFIX="$prefix"
    cmake --build build-windows --target install
    PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig pkg-config --cflags --libs yeefem |
        xargs $compiler -std=c99 tests/package/cavity.c -o "$prefix/bin/cavity.exe"
    WINEPREFIX=$PWD/build-windows/wine WINEDEBUG=-all wine "$prefix/bin/cavity.exe"
}

# A host on an emulated x86-64 without AVX or SSE4, where a later instruction is a fault.
stage_old_cpu() {
    need qemu-user
    CC=gcc cmake -S . -B build "${options[@]}"
    cmake --build build --parallel "$(nproc)" --target yeefem_static
    gcc -I include tests/package/cavity.c build/src/libyeefem.a -lm -o build/package_cavity
    qemu-x86_64 -cpu qemu64 build/package_cavity
}
