// A stranger and a false coordinator in one radio, written from docs/protocol.md. It has all but the pairing codes.
import { ByteWriter, fromLatin1 } from "@rum-mesh/bytes";
import { decodeFrame, encodeFrame } from "@rum-mesh/ieee802154";

const [REQUEST, TRANSPORT] = [0xbc, 0xbd];
const [PAIRING_REQUEST, PAIRING_ANSWER] = [4, 5];
const EUI64 = 0xbadn;
const bytes = (...parts) =>
  Uint8Array.from(parts.flatMap((part) => (typeof part === "number" ? part : [...part])));
const label = (name, eui64) =>
  new ByteWriter()
    .bytes(fromLatin1(`RUM ${name} `))
    .u64le(eui64)
    .finish();

export function adversary(sim, { channel, panId }, random) {
  const board = sim.addBoard();
  const { radio, crypto } = board;
  const { agreement } = crypto;
  const secretKey = crypto.randomBytes(32);
  const publicKey = agreement.publicKey(secretKey);
  const [recorded, queue, keys] = [[], [], []];
  /** What it tries in place of a code: the last is the best. */
  let guesses = [];
  let leaked;
  let sent = 0;

  const next = () => radio.transmit(queue[0], () => (queue.shift(), sent++, queue.length > 0 && next()));
  const transmit = (frame) => queue.length < 8 && queue.push(frame) === 1 && next();
  const command = (source, destination, payload) =>
    transmit(
      encodeFrame({
        ...{ kind: "command", version: 0, secured: false, framePending: false, ackRequest: false },
        ...{ sequence: random.below(256), destinationPanId: panId, destination, source, payload },
      }),
    );

  function ccm(code, eui64, coordinator, member, nonce) {
    const shared = agreement.sharedSecret(secretKey, coordinator === publicKey ? member : coordinator);
    const header = bytes(label("answer", eui64), coordinator, member);
    return { key: agreement.derive(bytes(shared ?? [], code), header, 16), nonce, header, micLength: 8 };
  }

  function onRequest({ source: eui64, destination: parent }, body) {
    const [id, member, proof] = [body.slice(0, 8), body.slice(8, 40), body.slice(40)];
    guesses = leaked
      ? [leaked]
      : [[], new Uint8Array(14), id, proof, proof.slice(0, 14), crypto.randomBytes(14)];
    const guess = Uint8Array.from(guesses[random.below(guesses.length)]);
    // As a coordinator, with a key of its own.
    const nonce = crypto.randomBytes(13);
    const offer = bytes(new Uint8Array(8), 2, crypto.randomBytes(16));
    const sealed = crypto.seal(ccm(guess, eui64, publicKey, member, nonce), offer);
    command(parent, eui64, bytes(TRANSPORT, PAIRING_ANSWER, publicKey, nonce, sealed));
    // As that node, or as itself, with its own public key or with the node's.
    const as = random.below(2) ? eui64 : EUI64;
    const guessed = agreement.derive(guess, bytes(label("pairing", as), publicKey), 16);
    const forms = [bytes(publicKey, guessed), bytes(publicKey, proof), bytes(member, proof)];
    command(as, parent, bytes(REQUEST, PAIRING_REQUEST, id, forms[random.below(leaked ? 1 : 3)]));
  }

  function onAnswer({ destination: eui64 }, body) {
    for (const guess of guesses) {
      const offer = crypto.open(
        ccm(guess, eui64, body.slice(0, 32), publicKey, body.slice(32, 45)),
        body.slice(45),
      );
      if (offer) keys.push(offer.slice(-16));
    }
  }

  radio.open((received) => {
    const frame = decodeFrame(received);
    if (frame.kind === "ack" || frame.kind === "malformed") return;
    const [id, kind] = frame.secured ? [] : frame.payload;
    if (id === REQUEST && kind === PAIRING_REQUEST) onRequest(frame, frame.payload.slice(2));
    if (id === TRANSPORT && kind === PAIRING_ANSWER) onAnswer(frame, frame.payload.slice(2));
    // It plays every frame again, some time later.
    recorded.push(received);
    if (recorded.length > 50) transmit(recorded.splice(random.below(recorded.length), 1)[0]);
  });
  radio.configure({ channel, panId, promiscuous: true });

  function learn(code) {
    const digits = [...code.replaceAll("-", "")].map((digit) =>
      "0123456789ABCDEFGHJKMNPQRSTVWXYZ".indexOf(digit),
    );
    const number = digits.reduce((sum, digit) => sum * 32n + BigInt(digit), 0n);
    leaked = new ByteWriter()
      .u128be(number >> 13n)
      .finish()
      .slice(2);
  }
  return { board, keys, learn, sent: () => sent };
}
