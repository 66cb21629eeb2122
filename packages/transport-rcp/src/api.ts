import type { RcpIdentity, SpinelRadio } from "@rum-mesh/radio-spinel";

/** How a serial line is run. */
export interface LineSettings {
  readonly baudRate: number;
  readonly flow: "rtscts" | "none";
}

/** Which dongle to open. The settings that are left out are found by trying. */
export interface RcpOptions extends Partial<LineSettings> {
  /** A serial device such as `/dev/ttyUSB0` or `COM3`, `usb:SERIAL`, or `tcp://HOST:PORT`. */
  readonly device: string;
  /** Told of each fault, and each recovery. */
  readonly onNotice?: (message: string) => void;
}

/** A dongle that has answered, and that this process holds. */
export interface Rcp extends RcpIdentity {
  /** On USB, a name that outlasts replugging if there is one. Otherwise the one that was given. */
  readonly device: string;
  /** Undefined over TCP. */
  readonly line: LineSettings | undefined;
  /** Not yet open. Once it is, it finds the dongle again after every fault. */
  readonly radio: SpinelRadio;
  /** Closes the radio, and lets the dongle go. */
  close(): Promise<void>;
}

/** A serial port on USB. */
export interface UsbDevice {
  /** A name that outlasts replugging, if there is one. */
  readonly device: string;
  /** Its vendor and product ID, and what it calls itself. */
  readonly description: string;
  /** Set if those show that it is an 802.15.4 dongle. Any other may be a printer or a meter, and must not be written to unasked. */
  readonly model: string | undefined;
}
