import type { PacketView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { call, download } from "../api";
import { plural, timeOfDay } from "../format";
import { Icon, IconButton } from "../parts/icons";
import { LongTable } from "../parts/long-table";
import { Notice } from "../parts/notice";
import { attempt } from "../parts/toast";

/** Older packets leave the list. */
const KEPT = 1000;
const POLL_MS = 400;
const COLUMNS = ["No.", "Time", "From", "To", "Protocol", "Summary"];

/** The latest packets that pass the filter, newest first. While paused, only a new filter changes them. */
function usePackets(search: string, paused: boolean): readonly PacketView[] | undefined {
  const [list, setList] = useState<{ search: string; packets: readonly PacketView[] }>();
  useEffect(() => {
    if (paused && list?.search === search) return;
    let [after, packets, ended] = [0, [] as readonly PacketView[], false];
    let timer: ReturnType<typeof setTimeout> | undefined;
    async function poll(): Promise<void> {
      const query = `${search}&after=${after}&limit=${KEPT}`;
      // A failure shows in the banner, and the next poll tries again.
      const answer = await call<{ packets: PacketView[]; last: number }>("GET", `packets?${query}`).catch(
        () => null,
      );
      if (ended) return;
      if (answer) {
        const hasRestarted = answer.last < after;
        packets = hasRestarted ? [] : [...answer.packets.reverse(), ...packets].slice(0, KEPT);
        after = hasRestarted ? 0 : answer.last;
        setList({ search, packets });
      }
      if (!paused) timer = setTimeout(() => void poll(), POLL_MS);
    }
    void poll();
    return () => {
      ended = true;
      clearTimeout(timer);
    };
  }, [search, paused]);
  return list?.packets;
}

export function PacketList(): JSX.Element {
  const [filter, setFilter] = useState("");
  const [withAcks, setWithAcks] = useState(false);
  const [paused, setPaused] = useState(false);
  const [opened, setOpened] = useState<PacketView>();
  const packets = usePackets(String(new URLSearchParams({ filter, acks: String(withAcks) })), paused);

  function open(packet: PacketView): void {
    setOpened(packet);
    setPaused(true);
  }

  return (
    <>
      <div class="toolbar">
        <input
          type="search"
          aria-label="Filter the packets"
          placeholder="Filter, such as: R1 echo -reply"
          maxLength={200}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
        <label>
          <input type="checkbox" onChange={(event) => setWithAcks(event.currentTarget.checked)} /> ACKs
        </label>
        <span class="muted">{packets && plural(packets.length, "packet")}</span>
        <button onClick={() => setPaused(!paused)}>
          <Icon name={paused ? "play" : "pause"} /> {paused ? "Follow" : "Hold"}
        </button>
        <button onClick={() => attempt(download("packets.pcap", "rum.pcap"))}>
          <Icon name="download" /> pcap
        </button>
      </div>
      <LongTable
        label="Packets"
        head={COLUMNS.map((title) => (
          <th key={title}>{title}</th>
        ))}
        rows={packets ?? []}
        draw={(packet) => (
          <tr
            key={packet.number}
            class={packet.number === opened?.number ? "chosen" : ""}
            onClick={() => open(packet)}
          >
            <td>
              <button class="link mono">{packet.number}</button>
            </td>
            <td class="mono">{timeOfDay(packet.time) + packet.time.slice(-5, -1)}</td>
            <td class="name">{packet.source}</td>
            <td class="name">{packet.destination}</td>
            <td>
              <span class="pill protocol" data-protocol={packet.protocol.toLowerCase()}>
                {packet.protocol}
              </span>
            </td>
            <td>
              <span class="summary">{packet.summary}</span>
            </td>
          </tr>
        )}
      >
        <Notice title={!packets ? "Loading…" : filter ? "No packet matches" : "The air is quiet"}>
          {filter
            ? "Every word must occur, and none that has a minus."
            : "Ping a node, and its frames appear here."}
        </Notice>
      </LongTable>
      {opened && <Details packet={opened} onClose={() => setOpened(undefined)} />}
    </>
  );
}

function Details({ packet, onClose }: { packet: PacketView; onClose: () => void }): JSX.Element {
  return (
    <section class="details" aria-label={`Packet ${packet.number}`}>
      <div>
        <h2>
          Packet {packet.number} · {plural(packet.hex.length / 2, "byte")}
        </h2>
        {packet.details.map((line) => (
          <p key={line}>{line}</p>
        ))}
      </div>
      <pre>{packet.hex.replace(/(.{32})(?!$)/g, "$1\n").replace(/\w\w(?=\w)/g, "$& ")}</pre>
      <IconButton name="close" label="Close the packet" onClick={onClose} />
    </section>
  );
}
