// Several requests at once, under three policies. `currentSignal()` is how `fetch` is cancelled.
import { all, any, currentSignal, gather, main, timeout } from 'millrace';
import { servePages } from './server.js';

await main(async () => {
  const server = await servePages();

  const get = (path: string) => async (): Promise<string> => {
    const response = await fetch(server.origin + path, { signal: currentSignal() });
    const text = await response.text();
    if (!response.ok) throw new Error(`${path} gave ${response.status}`);
    return text;
  };

  try {
    const pages = await all(['/a', '/b', '/c', '/d'].map(get), { concurrency: 2 });
    console.log(`all: ${pages.join(', ')}`);

    console.log(`any: ${await any(['/stuck', '/missing', '/mirror'].map(get))}`);

    const outcomes = await gather([get('/a'), get('/missing'), () => timeout(100, get('/stuck'))]);
    for (const outcome of outcomes) {
      console.log(`gather: ${outcome.status === 'fulfilled' ? outcome.value : outcome.reason}`);
    }
  } finally {
    server.close();
  }
});
