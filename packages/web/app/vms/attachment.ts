import { openSocket, sleep } from '../api.ts';

/** A terminal or a screen that is connected to a guest. */
export interface Attachment {
  focus(): void;
  reboot?: () => void;
}

/** Hands `use` one socket after another, across moves of the guest and restarts of the api. */
export async function keepConnected(
  path: string,
  signal: AbortSignal,
  use: (socket: WebSocket) => void,
): Promise<void> {
  for (; !signal.aborted; await sleep(1000)) {
    const socket = openSocket(path);
    // Closing a socket that is still connecting counts as an error.
    const close = (): void =>
      socket.readyState === socket.CONNECTING ? socket.addEventListener('open', close) : socket.close();
    signal.addEventListener('abort', close);
    use(socket);
    await new Promise((resolve) => socket.addEventListener('close', resolve));
    signal.removeEventListener('abort', close);
  }
}
