// Storage with an injected fault: a pool that is full from `fullFrom` on.
import { attachImage as attach, type ImageHandle, withFaults } from '@shoal/image';

export function attachImage({ image, fullFrom = Infinity }: { image: ImageHandle; fullFrom?: number }) {
  return withFaults(attach(image), (operation, offset) => {
    if (operation === 'write' && offset >= fullFrom) {
      throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
    }
  });
}
