import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { CoapQuestion, CoapResponse } from "../api";
import type { CoapMessage } from "../codec/message";
import { checked } from "../messaging/messaging";
import type { Peer } from "../messaging/peer";
import type { Client } from "./client";

// RFC 7252, 5.10.5, and RFC 7641, 3.3.1 and 3.4.
const USUAL_MAX_AGE = 60;
const GRACE = { least: seconds(5), spread: seconds(10) };
const ORDER_HOLDS_FOR = seconds(128);
const [REGISTER, DEREGISTER] = [0, 1];

/** The client's side of Observe (RFC 7641, 3). @returns A function that ends it. */
export function observe(
  client: Client,
  peer: Peer,
  question: CoapQuestion,
  listener: (response: CoapResponse) => void,
): () => void {
  const { clock, board, drop, messaging } = client.host;
  const { options, confirmable = true } = question;
  const bare = checked({
    code: "GET",
    token: new Uint8Array(0),
    options: options ?? {},
    payload: new Uint8Array(0),
  });
  const renewal = clock.timer(() => send(REGISTER));
  const { token, close } = client.listen(peer, receive);
  let giveUp: (() => void) | undefined;
  let newest: { readonly sequence: number; readonly time: Microseconds } | undefined;
  /** Counts the notifications, so that one whose blocks were overtaken is left out. */
  let turn = 0;

  function renewAfter(maxAge = USUAL_MAX_AGE): void {
    renewal.start(seconds(maxAge) + GRACE.least + board.random.below(GRACE.spread));
  }

  function send(action: number): void {
    const content = { ...bare, token, options: { ...options, observe: action } };
    const done = action === REGISTER ? () => renewAfter() : undefined;
    // A server that has restarted counts from the start again.
    newest = undefined;
    giveUp?.();
    if (!confirmable) done?.();
    giveUp = messaging().send(peer, { confirmable, content: () => content, done });
  }

  function receive(response: CoapMessage): void {
    const { observe: sequence, maxAge } = response.options;
    if (
      sequence !== undefined &&
      newest &&
      clock.now() < newest.time + ORDER_HOLDS_FOR &&
      !follows(sequence, newest.sequence)
    )
      return drop("coap-old-notification");
    newest = sequence === undefined ? undefined : { sequence, time: clock.now() };
    giveUp?.();
    renewAfter(maxAge);
    const own = ++turn;
    client.complete(peer, question, response).then(
      (whole) => own === turn && listener(whole),
      () => own === turn && renewAfter(0),
    );
  }

  send(REGISTER);
  return () => {
    turn = NaN;
    close();
    send(DEREGISTER);
    renewal.stop();
  };
}

function follows(sequence: number, other: number): boolean {
  const ahead = (sequence - other) & 0xffffff;
  return ahead > 0 && ahead < 0x800000;
}
