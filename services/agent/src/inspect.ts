import { inspect } from '@shoal/vmm/inspection';

interface QmpConnection {
  execute<Result>(command: string, args?: Record<string, unknown>): Promise<Result>;
}

/** Answers the Inspect call. It only reads, and never pauses the guest, so it cannot disturb a move or a stop. */
export async function inspectGuest(
  qmp: QmpConnection,
  { cpu, translate }: { cpu: number; translate: string },
): Promise<{ json: string }> {
  const monitor = (command: string) => qmp.execute<string>('human-monitor-command', { 'command-line': command });
  return { json: JSON.stringify(await inspect(monitor, { cpu, translate: translate || undefined })) };
}
