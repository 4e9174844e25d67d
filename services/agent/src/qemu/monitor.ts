import { randomInt } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { createConnection, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, ShoalError } from '@shoal/core';

export interface QemuEvent {
  event: string;
  data?: Record<string, unknown>;
  timestamp: { seconds: number; microseconds: number };
}

interface Reply {
  id?: number;
  return?: unknown;
  error?: { desc: string };
}

interface Command {
  line: string;
  settle(error: Error | undefined, result?: unknown): void;
}

const answerLimitMs = 10_000;
// QEMU stops reading at eight waiting commands, and would then miss an urgent one.
const mostInFlight = 4;

/** A QMP connection. Commands run in the order given, even those that their caller has stopped waiting for. */
export class Monitor extends EventEmitter<{ event: [QemuEvent]; close: [] }> {
  readonly #socket: Socket;
  readonly #unsent = new Map<number, Command>();
  readonly #sent = new Map<number, Command>();
  // A late answer to an earlier agent's command can reach this connection, so the ids must differ.
  readonly #firstId = randomInt(2 ** 47);
  #lastId = this.#firstId;
  #negotiated = false;

  private constructor(socket: Socket) {
    super();
    this.setMaxListeners(0);
    this.#socket = socket;
    socket.on('close', () => {
      for (const command of [...this.#sent.values(), ...this.#unsent.values()]) command.settle(gone());
      this.emit('close');
    });
    // A broken connection also closes, which is all that matters.
    createInterface({ input: socket, crlfDelay: Infinity })
      .on('error', () => {})
      .on('line', (line) => this.#receive(line));
    socket.on('error', () => {});
  }

  /** Undefined if no QEMU listens there. A QEMU that is too busy to answer still counts. */
  static async connect(path: string): Promise<Monitor | undefined> {
    for (;;) {
      const socket = createConnection(path);
      try {
        await once(socket, 'connect');
        return new Monitor(socket);
      } catch (error) {
        if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ECONNREFUSED') return undefined;
        if (codeOf(error) !== 'EAGAIN') throw error;
        await sleep(50);
      }
    }
  }

  get closed(): boolean {
    return this.#socket.destroyed;
  }

  execute<T = unknown>(name: string, args: object = {}, limitMs: number = answerLimitMs): Promise<T> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    if (this.closed) return Promise.reject(gone());
    const id = ++this.#lastId;
    const timer = setTimeout(() => {
      this.#unsent.delete(id);
      reject(
        new ShoalError('Unavailable', 'QEMU_BUSY', `QEMU does not answer "${name}"; it may be waiting for a disk`),
      );
    }, limitMs);
    this.#unsent.set(id, {
      line: JSON.stringify({ execute: name, arguments: args, id }),
      settle(error, result) {
        clearTimeout(timer);
        if (error) reject(error);
        else resolve(result as T);
      },
    });
    this.#send();
    return promise;
  }

  /** Runs a command out of band, which works while QEMU's main loop is blocked. The reply is ignored. */
  interrupt(name: string, args: object): void {
    if (this.#negotiated) this.#socket.write(`${JSON.stringify({ 'exec-oob': name, arguments: args })}\n`);
  }

  /** Resolves at the next event of one of these names, at the end of the connection, or after a while. */
  nextEvent(names: readonly string[], limitMs: number): Promise<QemuEvent | undefined> {
    const { promise, resolve } = Promise.withResolvers<QemuEvent | undefined>();
    const finish = (event?: QemuEvent): void => {
      clearTimeout(timer);
      this.off('event', onEvent).off('close', finish);
      resolve(event);
    };
    const onEvent = (event: QemuEvent): void => {
      if (names.includes(event.event)) finish(event);
    };
    const timer = setTimeout(finish, this.closed ? 0 : limitMs);
    this.on('event', onEvent).on('close', finish);
    return promise;
  }

  close(): void {
    this.#socket.destroy();
  }

  #send(): void {
    if (!this.#negotiated) return;
    for (const [id, command] of this.#unsent) {
      if (this.#sent.size >= mostInFlight) return;
      this.#unsent.delete(id);
      this.#sent.set(id, command);
      this.#socket.write(`${command.line}\n`);
    }
  }

  #receive(line: string): void {
    let message: Reply | QemuEvent | { QMP: unknown };
    try {
      message = JSON.parse(line);
    } catch {
      // The last words of a killed QEMU, or of its answer to an earlier agent, can be half a line.
      return;
    }
    if ('QMP' in message) {
      const negotiation = { execute: 'qmp_capabilities', arguments: { enable: ['oob'] }, id: this.#firstId };
      this.#socket.write(`${JSON.stringify(negotiation)}\n`);
    } else if ('event' in message) {
      this.emit('event', message);
    } else if (message.id !== undefined) {
      this.#negotiated ||= message.id === this.#firstId;
      const failure = message.error && new ShoalError('Internal', 'QEMU_REFUSED', `QEMU: ${message.error.desc}`);
      this.#sent.get(message.id)?.settle(failure, message.return);
      this.#sent.delete(message.id);
      this.#send();
    }
  }
}

function gone(): ShoalError {
  return new ShoalError('Unavailable', 'QEMU_GONE', 'QEMU has exited');
}
