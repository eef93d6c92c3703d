import type { Receiver, Sender } from 'millrace';

export interface Request {
  path: string;
  ms: number;
}

export async function parse(lines: Receiver<string>, requests: Sender<Request>): Promise<void> {
  for await (const line of lines) {
    const [path = '', ms] = line.split(' ');
    await requests.send({ path, ms: Number(ms) });
  }
  requests.close();
}

export async function total(requests: Receiver<Request>): Promise<Map<string, number>> {
  const totals = new Map<string, number>();
  for await (const { path, ms } of requests) totals.set(path, (totals.get(path) ?? 0) + ms);
  return totals;
}
