import { Argument, Command } from 'commander';
import { services } from '../services.ts';

async function serve(name: string, args: string[]): Promise<void> {
  const [kit, loaded] = await Promise.all([import('@shoal/service'), services[name]?.()]);
  if (!loaded) return;
  const { service } = loaded;
  const command = new Command(`shoal serve ${name}`).description(service.summary);
  const options: typeof service.options = { ...service.options, ...kit.commonOptions };
  for (const [key, option] of Object.entries(options)) {
    const absent = option.default ? `, default ${option.default}` : option.optional ? '' : ', required';
    command.option(
      `--${kit.flagOf(key)} <${option.value}>`,
      `${option.help} (${kit.variableOf(key, option)}${absent})`,
    );
  }
  const flags = command.parse(args, { from: 'user' }).opts<Record<string, string>>();
  const config = kit.readConfig(service.options, flags, process.env);
  await kit.runService(service, config, kit.readConfig(kit.commonOptions, flags, process.env));
  process.exit(0);
}

export function register(program: Command): void {
  program
    .command('serve')
    .description('run one service in the foreground; SERVICE --help lists its settings')
    .addArgument(new Argument('<service>').choices(Object.keys(services)))
    .argument('[settings...]')
    .passThroughOptions()
    .action(serve);
}
