// docs/settings.md is made here. After changing a setting: vitest run test/e2e/settings-reference.test.ts --update
import { join } from 'node:path';
import { commonOptions, flagOf, type Options, variableOf } from '@shoal/service';
import { expect, test } from 'vitest';
import { services } from '../../packages/cli/src/services.ts';
import { root } from '../support/paths.ts';

const introduction = `# Settings

\`shoal serve SERVICE\` runs one service. Each setting is a flag or an environment variable; the flag wins, and an empty
variable counts as unset. They are checked at start, and each wrong one is named.

This page is generated from the services' own definitions, by
\`vitest run test/e2e/settings-reference.test.ts --update\`.
`;

function section(title: string, options: Options) {
  const rows = Object.entries(options).map(([key, option]) => {
    const required = option.default === undefined && !option.optional;
    const absent = option.default ? `\`${option.default}\`` : required ? 'required' : '';
    const help = option.help.replace(/[|*<]/g, '\\$&');
    return `| \`--${flagOf(key)} ${option.value}\` | \`${variableOf(key, option)}\` | ${absent} | ${help} |\n`;
  });
  return `## ${title}\n\n| Flag | Variable | Default | Meaning |\n| --- | --- | --- | --- |\n${rows.join('')}`;
}

test('docs/settings.md lists the settings that the services have', async () => {
  const sections = [introduction, section('Every service', commonOptions)];
  for (const [name, load] of Object.entries(services)) sections.push(section(name, (await load()).service.options));
  await expect(sections.join('\n')).toMatchFileSnapshot(join(root, 'docs/settings.md'));
});
