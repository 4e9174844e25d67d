import { type Command, Option } from 'commander';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const shapeHelp =
  'key=value,...: size, compat, cluster_size, refcount_bits, lazy_refcounts, extended_l2, compression_type, ' +
  'compression_level, preallocation, backing_file, backing_fmt, encrypt.format, encrypt.key-secret, encrypt.iter-time';

const flags = {
  output: () => new Option('--output <form>', 'how to print the result').choices(['human', 'json']),
  share: () => new Option('-U, --force-share', 'read an image that is in use; the result may be inconsistent'),
  quiet: () => new Option('-q, --quiet', 'print only errors'),
  shape: () => new Option('-o, --options <options>', shapeHelp).argParser(collect),
  snapshot: () => new Option('-l, --snapshot <id or name>', 'read an internal snapshot'),
  backingFormat: () => new Option('-F, --backing-format <format>', "the backing file's format"),
  progress: () => new Option('-p, --progress', 'as for qemu-img; a terminal always shows progress'),
  sourceCache: () => new Option('-T <mode>', 'as for qemu-img; has no effect'),
};

export function register(program: Command): void {
  const image = program
    .command('image')
    .description("create, inspect and convert raw and qcow2 images, with qemu-img's flags");
  const add = (usage: string, description: string, ...names: (keyof typeof flags)[]): Command => {
    const command = image
      .command(usage)
      .description(description)
      .option('--passphrase-file <file>', 'a file whose first line is the LUKS passphrase')
      .option('--object <secret>', 'as for qemu-img: secret,id=ID,data=TEXT or secret,id=ID,file=FILE', collect);
    for (const name of names) command.addOption(flags[name]());
    return command;
  };
  const addOpener: typeof add = (...declaration) =>
    add(...declaration)
      .option('-f, --format <format>', 'raw or qcow2 (default: judged by content)')
      .option('--image-opts', 'the file is given as driver=FORMAT,file.filename=FILE,encrypt.key-secret=ID');

  add(
    'create <file> [size]',
    'create an empty image, replacing any file of that name',
    'shape',
    'backingFormat',
    'quiet',
  )
    .option('-f, --format <format>', 'raw or qcow2', 'raw')
    .option('-b, --backing <file>', 'the backing file, relative to the new image')
    .option('-u, --unsafe', 'do not open the backing file')
    .action(async (file, size, options) => (await import('../image/change.ts')).create(file, size, options));

  addOpener('info <file>', 'describe an image and how its file is allocated', 'output', 'share')
    .option('--backing-chain', 'describe its backing files too')
    .action(async (file, options) => (await import('../image/info.ts')).info(file, options));

  addOpener(
    'check <file>',
    'check a qcow2 image; exits 2 for damage, 3 for leaks',
    'output',
    'share',
    'quiet',
    'sourceCache',
  )
    .addOption(new Option('-r, --repair <what>', 'repair it').choices(['leaks', 'all', 'rebuild']))
    .action(async (file, options) => (await import('../image/check.ts')).check(file, options));

  addOpener('map <file>', 'list where the data lies', 'output', 'share')
    .option('-s, --start-offset <size>', 'where to start')
    .option('-l, --max-length <size>', 'how much to list')
    .action(async (file, options) => (await import('../image/map.ts')).map(file, options));

  addOpener('measure [file]', 'say how long the file of a new image will be', 'output', 'share', 'shape', 'snapshot')
    .option('-O, --target-format <format>', 'raw or qcow2', 'raw')
    .option('--size <size>', 'measure an empty image instead of a file')
    .action(async (file, options) => (await import('../image/measure.ts')).measure(file, options));

  addOpener(
    'convert <files...>',
    'copy images into the last file, keeping holes',
    'shape',
    'backingFormat',
    'snapshot',
    'share',
    'quiet',
    'progress',
    'sourceCache',
  )
    .usage('[options] <source...> <target>')
    .option('-O, --target-format <format>', 'raw or qcow2 (default: raw)')
    .option('-c, --compress', 'compress the clusters, on all cores')
    .option('-B, --backing <file>', "the target's backing file, with the same content as the source's")
    .option('-n, --existing', 'write into a target that exists')
    .option('--target-is-zero', 'with -n: the target reads as zeroes already')
    .option('--target-image-opts', 'with -n: the target is given as for --image-opts')
    .option('-S, --sparse-size <size>', 'the shortest run of zeroes to leave as a hole; 0 allocates all (default: 4k)')
    .option('-t, --cache <mode>', 'any mode but unsafe waits until the target is on the disk', 'unsafe')
    .option('-m, --threads <count>', 'how many threads copy')
    .option('-r, --rate <size>', 'copy at most this much a second')
    .option('-W', 'as for qemu-img; has no effect')
    .option('-C', 'as for qemu-img; has no effect')
    .action(async (files, options) => (await import('../image/convert.ts')).convert(files, options));

  addOpener('resize <file> <size>', 'set the size, or change it by +SIZE or -SIZE', 'quiet')
    .option('--shrink', 'allow a smaller size, destroying what lies beyond it')
    .option('--preallocation <mode>', 'off, metadata, falloc or full', 'off')
    // Otherwise -1G would be taken for a flag.
    .allowUnknownOption()
    .action(async (file, size, options) => (await import('../image/change.ts')).resize(file, size, options));

  addOpener('compact <file>', 'close the gaps in a qcow2 file and shorten it', 'output', 'quiet', 'progress').action(
    async (file, options) => (await import('../image/change.ts')).compact(file, options),
  );
}
