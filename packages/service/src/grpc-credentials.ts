import type { experimental } from '@grpc/grpc-js';
import type { Tls } from './tls.ts';

type Listener<Update> = (update: Update | null) => void;

function feed<Update>(tls: Tls, current: () => Update): Record<'add' | 'remove', (listener: Listener<Update>) => void> {
  const subscriptions = new Map<Listener<Update>, Disposable>();
  return {
    add(listener) {
      subscriptions.set(
        listener,
        tls.onChange(() => listener(current())),
      );
      process.nextTick(() => listener(current()));
    },
    remove(listener) {
      subscriptions.get(listener)?.[Symbol.dispose]();
      subscriptions.delete(listener);
    },
  };
}

/** Hands gRPC the present certificate and each later one, so that new connections use it without a restart. */
export function certificateProvider(tls: Tls): experimental.CertificateProvider {
  const authority = feed(tls, () => ({ caCertificate: Buffer.from(tls.ca) }));
  const own = feed(tls, () => ({ certificate: Buffer.from(tls.cert), privateKey: Buffer.from(tls.key) }));
  return {
    addCaCertificateListener: authority.add,
    removeCaCertificateListener: authority.remove,
    addIdentityCertificateListener: own.add,
    removeIdentityCertificateListener: own.remove,
  };
}
