# shellcheck shell=bash disable=SC2154
# A stage of .ci/run, on request: tests on an emulated Skylake-X, for machines without AVX-512.
# QEMU lacks those instructions. Bochs has them, but emulates a whole PC, so it boots Debian's Linux.

# make_boot_disc FOLDER PROGRAM...: FOLDER/disc.iso runs each program and reports on the serial port.
make_boot_disc() (
    local folder=$1 root=$1/root file
    shift
    rm -rf "$root" "$folder/disc"
    mkdir -p "$root"/{proc,tmp,bin} "$folder/disc/isolinux"
    cp /bin/busybox "$root/bin"
    for file in "$@" $(ldd "$@" | grep -oP '\s\K/\S+' | sort -u); do
        cp --parents --dereference "$file" "$root"
    done
    cat >"$root/init" <<END
#!/bin/busybox sh
/bin/busybox mount -t proc proc /proc
cd /tmp
for program in $*; do
    /bin/busybox grep -q avx512vl /proc/cpuinfo || { echo "There is no AVX-512." && break; }
    \$program && echo "passed \$program"
done
/bin/busybox sleep 2 # for the serial port to drain
/bin/busybox poweroff -f
END
    chmod +x "$root/init"

    cd "$folder" || return
    if [[ ! -d boot ]]; then
        apt-get -qq download "$(apt-cache depends linux-image-cloud-amd64 | grep -oP 'Depends: \K.*')"
        dpkg-deb --fsys-tarfile linux-image-*.deb | tar -x --wildcards './boot/vmlinuz*'
    fi
    cp boot/vmlinuz* disc/linux
    (cd root && find . | cpio --quiet -o -H newc) >disc/initrd
    cp /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 disc/isolinux
    # With the compact XSAVE formats of Bochs, Linux switches AVX off.
    printf '%s\n' 'default tests' 'label tests' 'kernel /linux' 'initrd /initrd' \
        'append console=ttyS0,115200 quiet mitigations=off clearcpuid=xsaves,xsavec' \
        >disc/isolinux/isolinux.cfg
    genisoimage -quiet -o disc.iso -b isolinux/isolinux.bin -no-emul-boot -boot-load-size 4 \
        -boot-info-table disc
)

# AVX512_TESTS chooses the programs. These three take about half an hour.
stage_avx512() {
    need bochs bochs-term bochsbios vgabios busybox-static isolinux syslinux-common genisoimage cpio
    local folder=$PWD/build-avx512 names
    read -ra names <<<"${AVX512_TESTS:-test_operator test_pml test_kernels}"
    CC=gcc cmake -S . -B build "${options[@]}" -DYEEFEM_BUILD_TESTS=ON
    cmake --build build --parallel "$(nproc)" --target "${names[@]}"
    make_boot_disc "$folder" "${names[@]/#/$PWD/build/tests/}"
    cat >"$folder/bochsrc" <<END
cpu: model=corei7_skylake_x, ips=200000000, reset_on_triple_fault=0
megs: 1024
display_library: term
ata0-master: type=cdrom, path=disc.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=serial.txt
sound: waveoutdrv=dummy, waveindrv=dummy, midioutdrv=dummy
log: bochs.txt
END
    echo continue >"$folder/commands"
    rm -f "$folder/serial.txt"
    # Bochs takes the power-off for a failure.
    (cd "$folder" && TERM=vt100 timeout -s KILL 3600 bochs -q -rc commands </dev/null >screen.txt 2>&1) || true
    cat "$folder/serial.txt"
    (($(grep -c '^passed ' "$folder/serial.txt") == ${#names[@]}))
}
