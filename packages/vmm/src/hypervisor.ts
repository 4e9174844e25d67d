import { closeSync, openSync } from 'node:fs';
import { codeOf } from '@shoal/core/errors';
import { type Capability, type HostFacts, readHostFacts } from './capability.ts';
import { VmmError } from './errors.ts';
import { extensions, ioctl, ioctlWithNumber, kernelError, requests } from './kvm/ioctl.ts';
import { createMachine, type Machine } from './machine.ts';

export interface HypervisorOptions {
  /** Default /dev/kvm. */
  device?: string;
}

const KVM_API_VERSION = 12;

/** An open /dev/kvm. Privileges may be dropped once it is open. */
export class Hypervisor implements Disposable {
  readonly #fd: number;
  readonly #host: HostFacts;
  readonly #machines = new Set<Machine>();
  #closed = false;

  static open({ device = '/dev/kvm' }: HypervisorOptions = {}): Hypervisor {
    using undo = new DisposableStack();
    const fd = undo.adopt(openDevice(device), closeSync);
    if (
      ioctlWithNumber(fd, requests.GET_API_VERSION, 0) !== KVM_API_VERSION ||
      !ioctl(fd, 'CHECK_EXTENSION', extensions.IMMEDIATE_EXIT)
    ) {
      throw new VmmError('EINVAL', `KVM is not available: ${device} is not the KVM device of Linux 4.11 or later`, {
        remedy: 'Use the real /dev/kvm, on a newer kernel if need be.',
      });
    }
    const hypervisor = new Hypervisor(fd);
    undo.move();
    return hypervisor;
  }

  private constructor(fd: number) {
    this.#fd = fd;
    this.#host = readHostFacts(fd);
  }

  get capability(): Capability {
    this.#checkOpen();
    return structuredClone(this.#host.capability);
  }

  createMachine(): Machine {
    this.#checkOpen();
    const { maxMachines } = this.#host.capability;
    if (this.#machines.size >= maxMachines) {
      throw new VmmError('ENOBUFS', `There are already ${maxMachines} machines`, { remedy: 'Destroy one first.' });
    }
    const machine = createMachine(this.#fd, this.#host, () => this.#machines.delete(machine));
    this.#machines.add(machine);
    return machine;
  }

  /** Destroys the machines that are left. */
  close(): void {
    this.#checkOpen();
    for (const machine of this.#machines) machine.destroy();
    this.#closed = true;
    closeSync(this.#fd);
  }

  [Symbol.dispose](): void {
    if (!this.#closed) this.close();
  }

  #checkOpen(): void {
    if (this.#closed) throw new VmmError('ENOENT', 'The hypervisor has been closed');
  }
}

function openDevice(device: string): number {
  if (process.arch !== 'x64') {
    throw new VmmError('ENOENT', `KVM for x86-64 guests is not available on ${process.arch}`, {
      remedy: 'Use an x86-64 Linux host.',
    });
  }
  try {
    return openSync(device, 'r+');
  } catch (cause) {
    switch (codeOf(cause)) {
      case 'EACCES':
      case 'EPERM':
        throw new VmmError('EPERM', `KVM is not available: this user may not open ${device}`, {
          remedy: 'Add the user to the "kvm" group and log in again; in a container, allow the device.',
          cause,
        });
      case 'ENOENT':
      case 'ENODEV':
      case 'ENXIO':
        throw new VmmError('ENOENT', `KVM is not available: there is no device ${device}`, {
          remedy:
            'Turn on VT-x or AMD-V in the firmware and load kvm_intel or kvm_amd; ' +
            'in a VM, turn on nested virtualization; in a container, pass the device in.',
          cause,
        });
      default:
        throw kernelError(`to open ${device}`, cause as NodeJS.ErrnoException);
    }
  }
}
