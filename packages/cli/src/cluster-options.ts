import { defaultStateDirectory } from '@shoal/core/state';
import { Option } from 'commander';

export function stateOption(): Option {
  return new Option('--state <dir>', "the cluster's directory").default(
    defaultStateDirectory(),
    'SHOAL_STATE, else ~/.local/state/shoal',
  );
}

/** Aborts on Ctrl-C, SIGTERM or a closed terminal. Further signals are ignored, so that clean-up can finish. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.on(name, () => controller.abort(new Error('Interrupted')));
  return controller.signal;
}
