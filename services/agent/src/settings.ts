import { hostNetworkOptions } from '@shoal/hostnet';
import { type Config, hostOptions, type Options, parse } from '@shoal/service';

function parseLabels(text: string): Record<string, string> {
  const pairs = parse.list(text).map((pair) => {
    const [, name, value] = /^([^=]+)=(.*)$/.exec(pair) ?? [];
    if (name === undefined) throw new Error('expected NAME=VALUE,...');
    return [name, value];
  });
  return Object.fromEntries(pairs);
}

export const options = {
  ...hostOptions,
  ...hostNetworkOptions,
  listen: { value: 'HOST:PORT', help: 'where gRPC is served', parse: parse.hostPort, default: ':7442' },
  hostCpus: { value: 'COUNT', help: 'CPUs to offer to guests (default: all)', parse: parse.count, optional: true },
  hostMemory: {
    value: 'SIZE',
    help: 'memory to offer to guests (default: all but a tenth, or all but 4Gi if that is more)',
    parse: parse.size,
    optional: true,
  },
  hostLabels: { value: 'NAME=VALUE,...', help: 'labels to put on the Host', parse: parseLabels, optional: true },
  accelerator: {
    value: 'KIND',
    help: 'kvm, tcg, or auto for KVM where it works',
    parse: parse.oneOf('auto', 'kvm', 'tcg'),
    default: 'auto',
  },
  qemu: { value: 'PROGRAM', help: 'the QEMU to run', parse: parse.text, default: 'qemu-system-x86_64' },
  vmConf: {
    value: 'FILE',
    help: 'a vm.conf to load at boot, and for `vmctl reload` (default: only reload, from /etc/vm.conf)',
    parse: parse.path,
    optional: true,
  },
} satisfies Options;

export type Settings = Config<typeof options>;
