import { checked, libc } from './libc.ts';

const mkfifo = libc.func('int mkfifo(const char *path, unsigned int mode)');

export function makeFifo(path: string, mode: number): void {
  checked('mkfifo', mkfifo(path, mode));
}
