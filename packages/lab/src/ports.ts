import { randomInt } from 'node:crypto';
import { closeSync } from 'node:fs';
import { codeOf, ShoalError } from '@shoal/core';
import { listenOnLoopback } from '@shoal/sys/listener';

export interface Listener {
  port: number;
  fd: number;
}

/** The cluster's ports on the caller's loopback. Each purpose gets the port it had before, if that is free. */
export class Ports implements Disposable {
  readonly chosen: Record<string, number>;
  readonly #open: number[] = [];

  constructor(remembered: Record<string, number>) {
    this.chosen = { ...remembered };
  }

  /** A socket that stays open here, so that clients wait in its queue while a service restarts. */
  listen(purpose: string, demanded?: number): Listener {
    const listener = this.#bind(purpose, demanded);
    this.#open.push(listener.fd);
    return listener;
  }

  /** A free port that the service binds by itself. */
  reserve(purpose: string): number {
    const { fd, port } = this.#bind(purpose);
    closeSync(fd);
    return port;
  }

  #bind(purpose: string, demanded?: number): Listener {
    // Below the range of outgoing connections, which could take the port while the cluster is down.
    const pick = (): number => randomInt(20_000, 32_000);
    for (let port = demanded ?? this.chosen[purpose] ?? pick(); ; port = pick()) {
      const promised = Object.entries(this.chosen).some(([other, taken]) => other !== purpose && taken === port);
      if (promised && !demanded) continue;
      try {
        const fd = listenOnLoopback(port);
        this.chosen[purpose] = port;
        return { fd, port };
      } catch (cause) {
        const why = { EADDRINUSE: 'is in use', EACCES: 'needs root' }[codeOf(cause) ?? ''];
        if (!why) throw cause;
        if (!demanded) continue;
        throw new ShoalError('Unavailable', 'PORT_TAKEN', `Port ${port} ${why}`, {
          remedy: 'Choose another with --port.',
          cause,
        });
      }
    }
  }

  [Symbol.dispose](): void {
    for (const fd of this.#open.splice(0)) closeSync(fd);
  }
}
