import './xterm-styles.ts';
import { FitAddon } from '@xterm/addon-fit';
import { Terminal } from '@xterm/xterm';
import { type Attachment, keepConnected } from './attachment.ts';

/** The log's replay has ended once the socket has been quiet for this long, or at the latest after the limit. */
const replay = { quietMs: 150, limitMs: 1500 };

export function attach(box: HTMLElement, path: string, signal: AbortSignal): Attachment {
  const terminal = new Terminal({
    fontFamily: getComputedStyle(box).fontFamily,
    fontSize: 14,
    scrollback: 5000,
    minimumContrastRatio: 4.5,
    theme: { background: '#0c1418' },
    // A guest's output stays text: it makes no links.
    linkHandler: { activate() {} },
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  terminal.open(box);
  const observer = new ResizeObserver(() => fit.fit());
  observer.observe(box);
  signal.addEventListener('abort', () => {
    observer.disconnect();
    terminal.dispose();
  });

  void keepConnected(`${path}?offset=0`, signal, (socket) => {
    // The replayed log holds questions that the guest once put to a terminal. Answers now would be typed at its shell.
    let [replaying, began] = [true, 0];
    let quiet: ReturnType<typeof setTimeout> | undefined;
    const send = (bytes: Uint8Array<ArrayBuffer>): void =>
      void (socket.readyState === socket.OPEN && socket.send(bytes));
    const typed = terminal.onData((text) => {
      if (!(replaying && text.startsWith('\x1b'))) send(new TextEncoder().encode(text));
    });
    socket.addEventListener('close', () => typed.dispose());
    socket.addEventListener('open', () => {
      began = performance.now();
      terminal.reset();
    });
    socket.addEventListener('message', ({ data }: MessageEvent<ArrayBuffer>) => {
      if (signal.aborted) return;
      if (performance.now() - began < replay.limitMs) clearTimeout(quiet);
      terminal.write(new Uint8Array(data), () => {
        if (!replaying) return;
        quiet = setTimeout(() => {
          replaying = false;
        }, replay.quietMs);
      });
    });
  });
  return { focus: () => terminal.focus() };
}
