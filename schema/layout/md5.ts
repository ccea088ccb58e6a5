// MD5 (RFC 1321), which ids are defined by. Browsers have none, and what they do have is asynchronous.

const rotations = [7, 12, 17, 22, 5, 9, 14, 20, 4, 11, 16, 23, 6, 10, 15, 21];
const steps = Array.from({ length: 64 }, (_, step) => ({
  round: step >> 4,
  word: ([step, 5 * step + 1, 3 * step + 5, 7 * step][step >> 4] ?? 0) % 16,
  rotation: rotations[(step >> 4) * 4 + (step % 4)] ?? 0,
  constant: Math.floor(Math.abs(Math.sin(step + 1)) * 2 ** 32) | 0,
}));

export function md5(input: Uint8Array): Uint8Array {
  const padded = new Uint8Array(Math.ceil((input.length + 9) / 64) * 64);
  const view = new DataView(padded.buffer);
  padded.set(input);
  padded[input.length] = 0x80;
  view.setBigUint64(padded.length - 8, BigInt(input.length * 8), true);

  let state: [number, number, number, number] = [0x67452301, 0xefcdab89 | 0, 0x98badcfe | 0, 0x10325476];
  for (let block = 0; block < padded.length; block += 64) {
    let [a, b, c, d] = state;
    for (const { round, word, rotation, constant } of steps) {
      const sum = (a + mix(round, b, c, d) + constant + view.getInt32(block + word * 4, true)) | 0;
      a = d;
      d = c;
      c = b;
      b = (b + ((sum << rotation) | (sum >>> (32 - rotation)))) | 0;
    }
    state = [(state[0] + a) | 0, (state[1] + b) | 0, (state[2] + c) | 0, (state[3] + d) | 0];
  }
  for (const [index, word] of state.entries()) view.setInt32(index * 4, word, true);
  return padded.slice(0, 16);
}

function mix(round: number, b: number, c: number, d: number): number {
  if (round === 0) return (b & c) | (~b & d);
  if (round === 1) return (d & b) | (~d & c);
  return round === 2 ? b ^ c ^ d : c ^ (b | ~d);
}
