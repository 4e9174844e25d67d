export { guestFiles, imageBytes, readyLine } from '@shoal/lab/guest/image';
