import { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { explain, writeFileDurably } from '@shoal/core';
import { renewalTime } from '@shoal/pki/keys';
import { InventoryDefinition } from '@shoal/proto/inventory';
import { Peers } from './grpc-client.ts';
import { pause } from './retry.ts';
import type { ServiceContext } from './service.ts';
import { readTlsFiles, type Tls } from './tls.ts';

/** Gives a later certificate for the same key and names. */
export type Renew = (cert: string) => Promise<string>;

const checkMs = { shortest: 1000, longest: 60_000 };

export function renewAt(api: string, tls: Tls): Renew {
  return async (cert) => {
    using peers = new Peers(tls);
    return (await peers.client(InventoryDefinition, { role: 'api' }, api).renewCertificate({ cert })).cert;
  };
}

/**
 * Keeps a service's certificate fresh until shutdown: takes in files that somebody else has replaced, and renews
 * when two thirds of its life are over. The key stays, so the services that share a directory cannot tear it.
 */
export async function keepRenewed(
  { tls, log, signal }: Pick<ServiceContext, 'tls' | 'log' | 'signal'>,
  renew: Renew,
): Promise<void> {
  const dueInMs = (): number => renewalTime(new X509Certificate(tls.cert)) - Date.now();
  let onDisk = { ca: tls.ca, cert: tls.cert, key: tls.key };
  for (let retryMs = checkMs.shortest; !signal.aborted; ) {
    await pause(Math.min(Math.max(dueInMs(), retryMs), checkMs.longest), signal);
    if (signal.aborted) return;
    try {
      const files = await readTlsFiles(tls.directory);
      if (!isDeepStrictEqual(files, onDisk)) tls.replace(files);
      onDisk = files;
      if (dueInMs() > 0) continue;
      tls.replace({ ca: tls.ca, key: tls.key, cert: await renew(tls.cert) });
      log.info({ until: new X509Certificate(tls.cert).validToDate }, 'renewed the certificate');
      await writeFileDurably(join(tls.directory, 'tls.crt'), tls.cert, 0o644);
    } catch (error) {
      log.warn(`renewing the certificate in ${tls.directory}: ${explain(error)}`);
    }
    // A clock that is far ahead finds every new certificate due.
    retryMs = dueInMs() > 0 ? checkMs.shortest : retryMs * 2;
  }
}
