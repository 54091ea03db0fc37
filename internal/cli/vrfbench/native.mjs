// Times native ark-vrf for native.go, as backend.go times our schemes. Requests and replies are lines of JSON.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const [dir, name, version] = process.argv.slice(1);

const firstLine = (error) => String(error).split("\n")[0];

async function load() {
  const manifest = resolve(dir, "node_modules", name, "package.json");
  let found;
  try {
    found = JSON.parse(readFileSync(manifest, "utf8")).version;
  } catch (error) {
    throw new Error(`that folder has no node_modules/${name} (${error.code ?? error.name})`);
  }
  if (found !== version) throw new Error(`${name} is at version ${found}, want ${version}`);
  const { init, bandersnatch } = await import(pathToFileURL(resolve(manifest, "../index.js")));
  await init.bandersnatch().catch((error) => {
    throw new Error(`${name} could not load its native code (${firstLine(error)})`);
  });
  if (!bandersnatch.isNativeBinding()) {
    const why = firstLine(bandersnatch.getNativeBindingError());
    throw new Error(`${name} fell back to WebAssembly, whose times are not those of native code (${why})`);
  }
  return bandersnatch;
}

const hash = (text) => createHash("sha256").update(text).digest();
const list = (length, item) => Array.from({ length }, (_, i) => item(i));

// Every result starts with a status byte, which is 0 for success.
function value(result, what) {
  if (result[0] !== 0) throw new Error(`${what} failed`);
  return Buffer.from(result.subarray(1));
}

// begin returns the operations of one round.
function begin(vrf, { ring: size, quorum, round }) {
  const input = hash(`input ${round}`);
  const seeds = list(size, (key) => hash(`key ${key}`));
  const keys = list(size, (place) => value(vrf.derivePublicKey(seeds[(place + round) % size]), "making a key"));
  const ring = Buffer.concat(keys);
  const placeOf = (key) => (key + size - (round % size)) % size;
  const commit = (ring) => value(vrf.ringCommitment(ring), "making the ring");
  const prove = (ring, place, key) => value(vrf.generateRingVrf(ring, place, seeds[key], input), "proving");
  const verify = (commitment, proofs) =>
    vrf.batchVerifyTickets(size, commitment, Buffer.concat(proofs.flatMap((proof) => [proof, input])), input.length);
  const commitment = commit(ring);

  // This shows that its verdicts mean something, and has it load its reference string before any timing.
  const other = Buffer.concat([...keys].reverse());
  const bad = prove(other, size - 1 - placeOf(0), 0);
  value(verify(commit(other), [bad]), "verifying");
  if (verify(commitment, [bad])[0] === 0) throw new Error("a false proof was accepted");

  const outputs = [];
  const proofs = [];
  const accept = (from, to) => {
    if (!value(verify(commitment, proofs.slice(from, to)), "verifying").equals(Buffer.concat(outputs.slice(from, to)))) {
      throw new Error("the proofs gave other outputs than their keys");
    }
  };
  return {
    ring: () => commit(ring),
    eval: (i) => (outputs[i % size] = value(vrf.vrfOutputHash(seeds[i % size], input), "evaluating")),
    "ring+prove": (i) => (proofs[i % quorum] = prove(ring, placeOf(i % quorum), i % quorum)),
    verify: (i) => accept(i % quorum, (i % quorum) + 1),
    batch: () => accept(0, quorum),
  };
}

// time counts all threads of the process.
function time(work, { first, calls }) {
  const start = process.cpuUsage();
  for (let i = 0; i < calls; i++) work(first + i);
  const { user, system } = process.cpuUsage(start);
  return user + system;
}

const reply = (fields) => console.log(JSON.stringify(fields));

try {
  const vrf = await load();
  reply({ node: process.version });
  let operations;
  for await (const line of createInterface({ input: process.stdin })) {
    const request = JSON.parse(line);
    if (request.op === "begin") {
      operations = begin(vrf, request);
      reply({});
    } else {
      reply({ microseconds: time(operations[request.op], request) });
    }
  }
} catch (error) {
  reply({ error: error?.message || String(error) });
}
