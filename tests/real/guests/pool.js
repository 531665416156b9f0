// A server's threads: idle workers, and libuv's pool. Each input line starts a load.
const readline = require("readline");
const { promisify } = require("util");
const { Worker, isMainThread } = require("worker_threads");
const zlib = require("zlib");

async function work(until) {
  while (Date.now() < until) await promisify(zlib.gzip)("x".repeat(100000));
}

async function main() {
  for (let i = 0; i < 2; i++) new Worker(__filename).unref();
  console.log("ready");
  for await (const seconds of readline.createInterface({ input: process.stdin })) {
    await Promise.all(Array.from({ length: 4 }, () => work(Date.now() + 1000 * seconds)));
    console.log("ready");
  }
}

if (isMainThread) main();
else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
