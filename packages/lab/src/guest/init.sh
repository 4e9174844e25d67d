#!/bin/busybox sh
# The demo guest's first process: drivers, DHCP, the power button and a shell on the serial port.
echo "shoal-guest: userspace"
/bin/busybox --install -s /bin
export PATH=/bin HOME=/
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
for module in /modules/*; do insmod "$module"; done

trap 'sync; poweroff -f' USR1 USR2
trap 'sync; reboot -f' TERM
acpid -l /dev/null -p /tmp/acpid.pid

ip link set lo up
for path in /sys/class/net/eth*; do
  [ -e "$path" ] || continue
  ip link set "${path##*/}" up
  udhcpc -i "${path##*/}" -s /etc/dhcp.sh -O mtu -t 10 -T 1 -A 2 -b >/dev/null 2>&1
done

echo "shoal-guest: ready"
while true; do
  setsid cttyhack sh </dev/console &
  wait $!
done
