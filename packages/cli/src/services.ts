import type { Service } from '@shoal/service';

/** Each service's entry point, loaded only when asked for. */
export const services: Record<string, () => Promise<{ service: Service }>> = {
  api: () => import('@shoal/api'),
  scheduler: () => import('@shoal/scheduler'),
  overlay: () => import('@shoal/overlay'),
  agent: () => import('@shoal/agent'),
  disk: () => import('@shoal/disk'),
};

/** Backups work on the api's tables, with or without a running api. */
export const loadBackups = () => import('@shoal/api/backup/index');
