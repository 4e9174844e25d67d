apiVersion: v2
name: shoal
description: Virtual machines on a cluster of Linux hosts, with disks, VXLAN networks and live migration
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
keywords: [virtualization, qemu, kvm, vxlan, nbd]
