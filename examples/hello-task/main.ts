// A task is lazy, a spawned one starts at once, and a parent never ends before its children.
import { all, main, sleep, spawn, task } from 'millrace';

async function greet(name: string): Promise<string> {
  await sleep(10);
  return `Hello, ${name}!`;
}

await main(async () => {
  const greeting = task(() => greet('task'));
  console.log(`Before it is awaited, the task is ${greeting.state}.`);
  console.log(await greeting);

  const [left, right] = await all([() => greet('left'), () => greet('right')]);
  console.log(left, right);

  spawn(async () => console.log(await greet('child')));
  console.log('main has returned, and waits for its child.');
});
console.log('Done.');
