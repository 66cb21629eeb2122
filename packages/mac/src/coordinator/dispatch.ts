import type { NodeContext } from "@rum-mesh/core";
import { dataFrame, type Datagram, isMessage } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import type { Done } from "../link/lane";
import type { Link } from "../link/link";
import { Turnstile } from "../link/turnstile";
import type { Children } from "../parent/children";
import type { NodeTable } from "./node-table";
import { Returns } from "./returns";
import type { DownwardRouter } from "./routing";

/** Sees each datagram down the tree, the coordinator's own and those between nodes, and takes those that come back. */
export class Dispatcher {
  readonly returns: Returns;
  /** By target, while there is a jam. */
  readonly #turnstiles = new Map<number, Turnstile>();

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    table: NodeTable,
    private readonly children: Children,
    private readonly downward: DownwardRouter,
  ) {
    this.returns = new Returns(context, table, (message, done) => this.#route(message, done));
  }

  /** In a jam, the coordinator's messages to each node keep the same distance as each node's to it. */
  originate(datagram: Datagram, done?: Done): void {
    const { throttle } = this.link;
    const target = datagram.finalDestination;
    let turnstile = this.#turnstiles.get(target);
    if (throttle.interval === 0 && (turnstile?.isIdle ?? true)) {
      this.#turnstiles.delete(target);
      return this.#route(datagram, done);
    }
    turnstile ??= new Turnstile(this.context, throttle, (message, then) => this.#route(message, then));
    this.#turnstiles.set(target, turnstile);
    turnstile.send(datagram, done);
  }

  /** From one node to another. One that has been sent before may be on its way back from here. */
  relay(frame: Datagram): void {
    const datagram = this.link.repeats.pass(frame);
    if (datagram?.isRepeat) this.onReturned(datagram);
    else if (datagram) this.#route(datagram);
  }

  /** Such a frame comes from a router on the way to its destination, and says nothing of where its origin is. */
  isReturned(frame: Datagram): boolean {
    return frame.finalDestination !== COORDINATOR && (this.link.repeats.pass(frame)?.isRepeat ?? false);
  }

  /** A frame could not get down the tree. */
  onReturned(datagram: Datagram, done?: Done): void {
    this.downward.onReturned(datagram.finalDestination);
    if (isMessage(datagram) && datagram.type !== DataType.repeat) this.returns.hold(datagram, done);
    else this.context.drop("routing-loop");
  }

  /** Fails all that is waiting. */
  flush(): void {
    for (const turnstile of this.#turnstiles.values()) turnstile.flush();
    this.downward.flush();
    this.returns.flush();
  }

  #route(datagram: Datagram, done?: Done): void {
    const child = this.children.get(datagram.finalDestination);
    if (child) return child.send(datagram, done);
    let mayRepeat = isMessage(datagram);
    this.downward.send({
      target: datagram.finalDestination,
      isMessage: mayRepeat,
      send: (top, sent) => {
        if (this.children.get(top)?.isOriginal) mayRepeat = false;
        if (mayRepeat || !datagram.isRepeat) this.link.send(dataFrame(top, datagram), sent);
        else sent("no-ack");
      },
      done: (status) => {
        if (status === "no-ack" && mayRepeat) return this.onReturned(datagram, done);
        if (status === "no-ack" && isMessage(datagram)) this.context.drop(status);
        done?.(status);
      },
    });
  }
}
