#!/bin/sh
# Applies a lease; udhcpc passes it in the environment.
[ "$1" = bound ] || [ "$1" = renew ] || exit 0
[ -z "$mtu" ] || ip link set "$interface" mtu "$mtu"
[ "$1" = renew ] || ip -4 address flush dev "$interface"
ip address add "$ip/$mask" dev "$interface"
[ -z "$router" ] || ip route add default via "${router%% *}" dev "$interface"
[ -z "$hostname" ] || hostname "$hostname"
{
  [ -z "$domain" ] || echo "search $domain"
  for server in $dns; do echo "nameserver $server"; done
} >/etc/resolv.conf
echo "shoal-guest: $1 $interface $ip/$mask mtu ${mtu:-unset}" >/dev/console
