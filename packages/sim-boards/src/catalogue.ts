import { dsk001 } from "@rum-mesh/board-dsk001";
import { raven, ravenUsb } from "@rum-mesh/board-raven";
import { rcb212, rcb230, rcb231 } from "@rum-mesh/board-rcb";
import { sam7xEk } from "@rum-mesh/board-sam7x-ek";
import { type BoardDescription, BoardError, describeBoard } from "@rum-mesh/board-spec";
import { zigbit24, zigbit9 } from "@rum-mesh/board-zigbit";
import { suggest } from "@rum-mesh/config-file";
import type { Site } from "@rum-mesh/sim";
import { DONGLE } from "./dongle";

const BOARDS = new Map(
  Object.entries({
    ...{ raven, "raven-usb": ravenUsb, zigbit24, zigbit9 },
    ...{ rcb230, rcb231, rcb212, dsk001, "sam7x-ek": sam7xEk },
  }),
);

/** The board that a node names or describes, once it is known to suit the network's band. */
export function boardAt({ spec: { board = "" }, phy, refuse }: Site): BoardDescription {
  const subGigahertz = phy !== "oqpsk-2450";
  const suits = ({ radio }: BoardDescription) => (radio === "at86rf212") === subGigahertz;
  const otherPhy = `set network.phy to ${subGigahertz ? "oqpsk-2450" : "a sub-GHz mode such as bpsk-40"}`;

  if (typeof board !== "string") {
    const own = describe(board, refuse);
    if (suits(own)) return own;
    throw refuse(["board", "radio"], `cannot be ${own.radio} on ${phy}: choose another, or ${otherPhy}`);
  }
  const named = BOARDS.get(board.trim().toLowerCase());
  if (!named)
    throw refuse(
      ["board"],
      `cannot be ${JSON.stringify(board)}: ${suggest(board, [...BOARDS.keys(), DONGLE])}`,
    );
  // This one takes any radio on an adapter.
  if (named === sam7xEk && subGigahertz) return { ...named, radio: "at86rf212" };
  if (suits(named)) return named;
  const others = [...BOARDS].flatMap(([name, other]) => (suits(other) ? [name] : [])).join(", ");
  throw refuse(
    ["board"],
    `has an ${named.radio}, which cannot do ${phy}: use one of ${others}, or ${otherPhy}`,
  );
}

function describe(input: Readonly<Record<string, unknown>>, refuse: Site["refuse"]): BoardDescription {
  try {
    return describeBoard(input);
  } catch (error) {
    throw error instanceof BoardError ? refuse(["board", ...error.path], error.problem) : error;
  }
}
