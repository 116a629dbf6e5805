import type { Request } from '../pool/protocol.js';
import { createServer } from '../worker/serve.js';
import type { LifeNotice } from './host.js';

const { handle } = createServer((reply, transfer = []) => self.postMessage(reply, { transfer }));
const tell = (notice: LifeNotice) => self.postMessage(notice);

const close = self.close.bind(self);
self.close = () => {
  tell({ channel: 'closed' });
  close();
};
self.addEventListener('message', ({ data }: MessageEvent<Request>) => handle(data));
self.addEventListener('messageerror', () => {
  throw new Error('A request could not be read.');
});
tell({ channel: 'ready' });
