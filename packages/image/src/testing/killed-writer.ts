// Usage: node killed-writer.ts IMAGE JOURNAL. Writes without a flush and dies.
import { openImage } from '../open.ts';

const [path, journal] = process.argv.slice(2);
const image = openImage(path!, { journal });
for (let index = 0; index < 100; index++) image.write(index * 10_000, Buffer.from(`write ${index}.`));
process.kill(process.pid, 'SIGKILL');
