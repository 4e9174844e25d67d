import { closeSync, openSync } from 'node:fs';
import { checked, libc } from './libc.ts';

const TUNSETIFF = 0x400454ca;
const TUNSETPERSIST = 0x400454cb;
const IFF_TAP = 0x2;
const IFF_NO_PI = 0x1000;
const IFF_VNET_HDR = 0x4000;
const IFF_TUN_EXCL = 0x8000;

const c = {
  ioctlWithBuffer: libc.func('int ioctl(int, unsigned long, void *)'),
  ioctlWithNumber: libc.func('int ioctl(int, unsigned long, long)'),
};

/** Makes a tap device that outlives this process. Netlink cannot. */
export function createTap(name: string): void {
  const request = Buffer.alloc(40);
  request.write(name, 0, 15);
  request.writeUInt16LE(IFF_TAP | IFF_NO_PI | IFF_VNET_HDR | IFF_TUN_EXCL, 16);
  const fd = openSync('/dev/net/tun', 'r+');
  try {
    checked('TUNSETIFF', c.ioctlWithBuffer(fd, TUNSETIFF, request));
    checked('TUNSETPERSIST', c.ioctlWithNumber(fd, TUNSETPERSIST, 1));
  } finally {
    closeSync(fd);
  }
}
