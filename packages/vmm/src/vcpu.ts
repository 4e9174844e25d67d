import { constants } from 'node:os';
import koffi from 'koffi';
import type { Layout } from './address-space.ts';
import { Assists } from './assists.ts';
import type { HostFacts } from './capability.ts';
import {
  type CpuidEntry,
  type CpuidOverride,
  defaultCpuid,
  describeCpu,
  installCpuid,
  overrideCpuid,
} from './cpuid.ts';
import { checkBits, checkKeys, hex, VmmError } from './errors.ts';
import type { AssistCallbacks, Exit, VcpuEvent } from './exits.ts';
import { closeDescriptor } from './kvm/descriptors.ts';
import { injectEvent } from './kvm/events.ts';
import { ioctl, ioctlWithNumber, kernelError, requests } from './kvm/ioctl.ts';
import { acceptKicks, takeKick } from './kvm/kick.ts';
import { checkFlag } from './kvm/layout.ts';
import { Registers, stateParts } from './kvm/registers.ts';
import { RunPage } from './kvm/run-page.ts';
import { faultDescriptions, type PageWalk, type Protection, type Translation, walkPageTables } from './paging.ts';
import type { Roster, StopToken } from './roster.ts';
import type { StatePart, StateUpdate, VcpuState } from './state.ts';

export interface VcpuConfiguration {
  /** Replaces both callbacks. */
  callbacks?: AssistCallbacks;
  /** Adds to earlier overrides. KVM accepts them only before the first `run`. */
  cpuid?: CpuidOverride[];
  tpr?: { exitOnChange: boolean };
}

interface VcpuParts {
  machineFd: number;
  host: HostFacts;
  roster: Roster;
  layout: Layout;
  onDestroy: () => void;
}

const { RUN } = requests;
const noDevices: AssistCallbacks = { io() {}, memory() {} };

/** One virtual CPU. It stays on the thread that created it; other threads can only stop it. */
export class Vcpu implements Disposable {
  readonly id: number;
  /** For `stopVcpu`. */
  readonly stopToken: StopToken;
  readonly #fd: number;
  readonly #page: RunPage;
  readonly #registers: Registers;
  readonly #assists: Assists;
  readonly #roster: Roster;
  readonly #layout: Layout;
  readonly #resources: DisposableStack;
  #cpuid: CpuidEntry[];
  #callbacks: AssistCallbacks = {};
  #exitOnTprChange = false;
  #hasRun = false;
  #destroyed = false;
  #inCallback = false;
  /** The I/O, memory or MSR exit that the guest is waiting on. */
  #unanswered: Exit | undefined;
  /** KVM finishes an answered instruction only at the next entry. Until then the registers are stale. */
  #unfinished = false;

  /** Use `Machine.createVcpu`. */
  constructor(id: number, { machineFd, host, roster, layout, onDestroy }: VcpuParts) {
    using undo = new DisposableStack();
    this.id = id;
    this.#roster = roster;
    this.#layout = layout;
    this.stopToken = undo.adopt(roster.join(id), () => roster.leave(id));
    this.#fd = undo.adopt(ioctl(machineFd, 'CREATE_VCPU', this.stopToken.serial - 1), closeDescriptor);
    this.#page = undo.adopt(new RunPage(this.#fd, host.runPageSize), (page) => page.unmap());
    this.#registers = new Registers(this.#fd, this.#page);
    this.#assists = new Assists(this.#page, () => this.#checkAlive());
    this.#cpuid = defaultCpuid(host.cpuid, id);
    installCpuid(this.#fd, this.#cpuid);
    acceptKicks(this.#fd);
    undo.defer(onDestroy);
    this.#resources = undo.move();
  }

  configure(configuration: VcpuConfiguration): void {
    this.#checkAlive();
    checkKeys('The vCPU configuration', configuration, ['callbacks', 'cpuid', 'tpr']);
    const { callbacks = this.#callbacks, cpuid, tpr = { exitOnChange: this.#exitOnTprChange } } = configuration;
    checkKeys('callbacks', callbacks, ['io', 'memory']);
    if (Object.values(callbacks).some((callback) => callback !== undefined && typeof callback !== 'function')) {
      throw new VmmError('EINVAL', 'A callback must be a function');
    }
    checkKeys('tpr', tpr, ['exitOnChange']);
    checkFlag('tpr.exitOnChange', tpr.exitOnChange);
    if (cpuid !== undefined) {
      if (this.#hasRun) throw new VmmError('EINVAL', 'CPUID can be configured only before the first run');
      const entries = overrideCpuid(this.#cpuid, cpuid);
      installCpuid(this.#fd, entries);
      this.#cpuid = entries;
    }
    this.#callbacks = { io: callbacks.io, memory: callbacks.memory };
    this.#exitOnTprChange = tpr.exitOnChange;
  }

  /** The named parts, or all of them. */
  getState<Part extends StatePart = StatePart>(...parts: Part[]): Pick<VcpuState, Part> {
    this.#checkAlive();
    this.#finishInstruction();
    return this.#registers.get(parts.length > 0 ? parts : (stateParts as Part[]));
  }

  /** An access that is still unanswered ends first, as if no device were there. */
  setState(update: StateUpdate): void {
    this.#checkIdle();
    this.#registers.check(update);
    this.#finishInstruction();
    while (this.#unanswered) {
      this.#answerWithNothing(this.#unanswered);
      this.#reenter();
    }
    this.#registers.set(update);
  }

  inject(event: VcpuEvent): void {
    this.#checkIdle();
    this.#finishInstruction();
    if (this.#unanswered) {
      throw new VmmError(
        'EINVAL',
        `The "${this.#unanswered.reason}" exit must be answered before an event is injected`,
      );
    }
    injectEvent(this.#fd, this.#registers, event);
  }

  /** Runs the guest on this thread until it exits. An exit that needs an answer is returned until it has one. */
  run(): Exit {
    this.#checkIdle();
    this.#hasRun = true;
    for (;;) {
      if (this.#roster.takeStop(this.id)) return this.#interrupted(this.#page.stopped);
      if (this.#unanswered) return this.#unanswered;
      const exit = this.#enter();
      if (!exit) return this.#interrupted(undefined);
      if (exit.reason !== 'tprChanged' || this.#exitOnTprChange) return exit;
    }
  }

  /** Answers an `io` exit: calls the `io` callback once for each element. */
  assistIo(): void {
    this.#assist('io');
  }

  /** Answers a `memory` exit through the `memory` callback. */
  assistMemory(): void {
    this.#assist('memory');
  }

  /** Answers a `rdmsr` exit with a value, or accepts a `wrmsr`. */
  answerMsr(value: bigint = 0n): void {
    this.#answerMsr(checkBits('An MSR value', value, 64));
  }

  /** Answers a `rdmsr` or `wrmsr` exit with a general-protection fault. */
  refuseMsr(): void {
    this.#answerMsr(undefined);
  }

  /** Every step of an address's translation, whether or not it succeeds. */
  walk(gva: bigint | number): PageWalk {
    const { physicalBits, features } = describeCpu(this.#cpuid);
    const context = { ...this.getState('control', 'msrs'), physicalBits, gigabytePages: features.includes('pdpe1gb') };
    return walkPageTables(context, gva, (gpa, size) => {
      const bytes = this.#layout.find(gpa)?.bytes;
      return bytes && (size === 4 ? BigInt(bytes.readUInt32LE()) : bytes.readBigUInt64LE());
    });
  }

  /** Throws EFAULT if the page tables do not map the address, or deny what `needs` names. */
  gvaToGpa(gva: bigint | number, needs: Partial<Protection & { user: boolean }> = {}): Translation {
    const rights = ['read', 'write', 'execute', 'user'] as const;
    checkKeys('needs', needs, rights);
    const walk = this.walk(gva);
    if (!walk.mapped) throw new VmmError('EFAULT', `${hex(gva)} is not mapped: ${faultDescriptions[walk.fault]}`);
    const { gpa, pageSize, protection } = walk;
    const denied = rights.find((right) => needs[right] && !protection[right]);
    if (denied) throw new VmmError('EFAULT', `The guest's page tables deny ${denied} access to ${hex(gva)}`);
    return { gpa, pageSize, protection };
  }

  destroy(): void {
    this.#checkAlive();
    this[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    this.#destroyed = true;
    this.#resources.dispose();
  }

  /** Undefined when KVM returned with no exit to report. */
  #enter(): Exit | undefined {
    this.#unfinished = false;
    if (ioctlWithNumber(this.#fd, RUN, 0) < 0) {
      const errno = koffi.errno();
      if (errno !== constants.errno.EINTR && errno !== constants.errno.EAGAIN) throw kernelError('KVM_RUN');
      this.#page.readState();
      return undefined;
    }
    const exit = this.#page.readExit();
    const { reason } = exit;
    if (reason === 'io' || reason === 'memory' || reason === 'rdmsr' || reason === 'wrmsr') this.#unanswered = exit;
    else if (reason === 'invalid') this.#checkAlive(); // Another thread may have destroyed the memory under it.
    return exit;
  }

  /** The kick is taken before the flag is read, so that a stop which comes in between is not lost. */
  #interrupted(known: Exit | undefined): Exit {
    takeKick();
    this.#checkAlive();
    return known ?? (this.#roster.takeStop(this.id) ? this.#page.stopped : this.#page.none);
  }

  #answered(): void {
    this.#unanswered = undefined;
    this.#unfinished = true;
  }

  #assist(reason: 'io' | 'memory'): void {
    this.#checkIdle();
    const exit = this.#unanswered;
    if (exit?.reason !== reason) throw nothingToAnswer(`"${reason}"`);
    this.#inCallback = true;
    try {
      this.#assists.serve(exit, this.#callbacks);
    } finally {
      this.#inCallback = false;
    }
    this.#answered();
  }

  #answerMsr(value: bigint | undefined): void {
    this.#checkIdle();
    const reason = this.#unanswered?.reason;
    if (reason !== 'rdmsr' && reason !== 'wrmsr') throw nothingToAnswer('"rdmsr" or "wrmsr"');
    this.#page.answerMsr(value);
    this.#answered();
  }

  #answerWithNothing(exit: Exit): void {
    if (exit.reason === 'io' || exit.reason === 'memory') this.#assists.serve(exit, noDevices);
    else this.#page.answerMsr(0n);
    this.#answered();
  }

  /** One instruction can make several accesses. The rest go to the callbacks too, or else wait for `run`. */
  #finishInstruction(): void {
    while (this.#unfinished) {
      this.#reenter();
      if (this.#unanswered?.reason === 'io' && this.#callbacks.io) this.assistIo();
      else if (this.#unanswered?.reason === 'memory' && this.#callbacks.memory) this.assistMemory();
    }
  }

  #reenter(): void {
    this.#page.immediateExit = true;
    try {
      this.#enter();
    } finally {
      this.#page.immediateExit = false;
    }
  }

  #checkAlive(): void {
    if (this.#destroyed || this.#roster.destroyed) throw new VmmError('ENOENT', `vCPU ${this.id} has been destroyed`);
  }

  #checkIdle(): void {
    this.#checkAlive();
    if (this.#inCallback) throw new VmmError('EINVAL', 'A callback may read its vCPU, but not run or change it');
  }
}

const nothingToAnswer = (reason: string): VmmError =>
  new VmmError('EINVAL', `No ${reason} exit is waiting for an answer`);
