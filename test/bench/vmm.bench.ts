// The cost of an I/O exit, against a C loop on the same KVM. Needs gcc and libc6-dev.
import { join } from 'node:path';
import { run } from '@shoal/core';
import { nested, runOnKvm } from '@shoal/vmm/testing/on-kvm';
import { scratch } from '../support/paths.ts';

using dir = scratch();
await run('gcc', ['-O2', '-static', '-o', dir.file('exit-loop'), join(import.meta.dirname, 'vmm/exit-loop.c')]);
console.log(nested ? 'KVM nested in a TCG guest: both sides run on an emulated CPU' : "this machine's /dev/kvm");
const output = await runOnKvm(dir.path, join(import.meta.dirname, 'vmm/exit-loop.ts'));
console.log(output.trimEnd());
if (!output.includes('heap growth')) process.exitCode = 1;
