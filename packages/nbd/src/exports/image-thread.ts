// The entry point of the threads that open and close exports.
import { serveJobs } from '@shoal/image/jobs/serve';
import { attachImage, openImage } from '@shoal/image/open';

const operations = { open: openImage, keep: attachImage };
export type Operations = typeof operations;

serveJobs(operations);
