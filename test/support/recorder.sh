#!/bin/busybox sh
# A guest that appends numbered records to its disk, one a sector, and prints "ack" for each once it is flushed.
# It reads a sector before it writes it, so it notices any other writer.
/bin/busybox --install -s /bin
export PATH=/bin
mount -t proc proc /proc
mount -t devtmpfs dev /dev
for module in /modules/*; do insmod "$module"; done

used() { [ -n "$(dd if=/dev/vda bs=512 skip="$1" count=1 iflag=direct 2>/dev/null | tr -d '\0')" ]; }

slot=0
beyond=65536
while [ $slot -lt $beyond ]; do
  middle=$(((slot + beyond) / 2))
  if used $middle; then slot=$((middle + 1)); else beyond=$middle; fi
done

read -r boot </proc/sys/kernel/random/uuid
while true; do
  used $slot && echo "collision at $slot;"
  read -r uptime _ </proc/uptime
  record="$slot ${boot%%-*} $uptime;"
  if echo "$record" | dd of=/dev/vda bs=512 seek=$slot oflag=direct conv=sync,notrunc,fsync 2>/dev/null; then
    echo "ack $record"
    slot=$((slot + 1))
  fi
  sleep 0.2
done
