#!/bin/sh
# Usage: node.sh DIR ADDRESS. The first process of a stand-in for a Kubernetes node, in namespaces of its own.
# It serves Podman at DIR/podman.sock, and ends with all that runs in it when its standard input closes.
set -eu
mount -t sysfs sysfs /sys
mount -t cgroup2 cgroup2 /sys/fs/cgroup
mount -t tmpfs tmpfs /run
mount -t tmpfs tmpfs /dev/shm
mount --bind "$1/var-lib" /var/lib
# A node need not have QEMU: only the image does.
mount --bind /dev/null /usr/bin/qemu-system-x86_64
for directory in /usr/lib/x86_64-linux-gnu/qemu /usr/share/qemu /usr/share/seabios; do
  mount -t tmpfs tmpfs $directory
done

ip link add eth0 type veth peer name wire
ip address add "$2/24" dev eth0
for link in lo eth0 wire; do ip link set $link up; done

podman --log-level=error system service --time=0 "unix://$1/podman.sock" </dev/null &
read -r _ || true
