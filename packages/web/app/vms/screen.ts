import RFB from '@novnc/novnc';
import { type Attachment, keepConnected } from './attachment.ts';

export function attach(box: HTMLElement, path: string, signal: AbortSignal): Attachment {
  let client: RFB | undefined;
  signal.addEventListener('abort', () => client?.disconnect());
  void keepConnected(path, signal, (socket) => {
    client = Object.assign(new RFB(box, socket), { scaleViewport: true, background: 'transparent' });
    client.addEventListener('disconnect', () => {
      client = undefined;
    });
  });
  return { focus: () => client?.focus(), reboot: () => client?.sendCtrlAltDel() };
}
