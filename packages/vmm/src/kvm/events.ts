import { checkInteger, VmmError } from '../errors.ts';
import type { VcpuEvent } from '../exits.ts';
import { CR0, RFLAGS } from '../state.ts';
import { fetchStruct, ioctl } from './ioctl.ts';
import { eventOffsets, type Registers } from './registers.ts';

const vectorsWithErrorCode = new Set([8, 10, 11, 12, 13, 14, 17, 21, 29, 30]);

export function injectEvent(fd: number, registers: Registers, event: VcpuEvent): void {
  if (event?.type === 'nmi') {
    ioctl(fd, 'NMI');
    return;
  }
  if (event?.type !== 'interrupt' && event?.type !== 'exception') {
    throw new VmmError('EINVAL', 'An event\'s type must be "exception", "interrupt" or "nmi"');
  }
  const vector = checkInteger(`An ${event.type} vector`, event.vector, event.type === 'exception' ? 31 : 255);
  const events = fetchStruct(fd, 'GET_VCPU_EVENTS');
  if (events[eventOffsets.exception] || events[eventOffsets.interrupt] || events[eventOffsets.nmi]) {
    throw new VmmError('EINVAL', 'The vCPU has not taken the previous event yet', { remedy: 'Run it first.' });
  }

  if (event.type === 'interrupt') {
    // With no interrupt controller in the kernel, KVM would deliver it even through CLI.
    if (events[eventOffsets.shadow] || !(registers.get(['general']).general.rflags & RFLAGS.IF)) {
      throw new VmmError('EINVAL', 'The guest cannot take an interrupt now', {
        remedy: 'Set interrupt.interruptWindowExiting, and inject at the "interruptReady" exit.',
      });
    }
    ioctl(fd, 'INTERRUPT', Buffer.of(vector, 0, 0, 0));
    return;
  }

  // Vector 2 is the NMI. KVM takes 3 and 4 for instructions, and would skip code that the guest has not run.
  if (vector >= 2 && vector <= 4) throw new VmmError('EINVAL', `Vector ${vector} cannot be injected as an exception`);
  const pushesCode = vectorsWithErrorCode.has(vector) && (registers.get(['control']).control.cr0 & CR0.PE) !== 0n;
  events.set([1, vector, Number(pushesCode)], eventOffsets.exception);
  events.writeUInt32LE(checkInteger('An error code', event.errorCode ?? 0, 0xffffffff), eventOffsets.exception + 4);
  ioctl(fd, 'SET_VCPU_EVENTS', events);
}
