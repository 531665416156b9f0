// Four workers add to a counter under a lock made of Atomics.wait, while libuv's pool compresses.
const assert = require("assert");
const { once } = require("events");
const { promisify } = require("util");
const { Worker, isMainThread, workerData } = require("worker_threads");
const zlib = require("zlib");

const LOCK = 0, TOTAL = 1;

function add(shared) {
  for (let i = 0; i < 20000; i++) {
    while (Atomics.exchange(shared, LOCK, 1)) Atomics.wait(shared, LOCK, 1);
    shared[TOTAL]++;
    Atomics.store(shared, LOCK, 0);
    Atomics.notify(shared, LOCK, 1);
  }
}

async function roundTrip(number) {
  const text = `${number} `.repeat(20000);
  const packed = await promisify(zlib.gzip)(text);
  assert.strictEqual(String(await promisify(zlib.gunzip)(packed)), text);
}

async function main() {
  const shared = new Int32Array(new SharedArrayBuffer(8));
  const work = () => once(new Worker(__filename, { workerData: shared }), "exit");
  await Promise.all([
    ...Array.from({ length: 4 }, work),
    ...Array.from({ length: 50 }, (_, number) => roundTrip(number)),
  ]);
  console.log(`total ${shared[TOTAL]}`);
}

if (isMainThread) main();
else add(workerData);
