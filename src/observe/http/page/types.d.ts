// What the page uses of /api/status, for the type checker. See docs/api.md.

interface Who {
  session: number;
  endpoint: string;
}

interface Status {
  version: string;
  dialect: string;
  has_transmitter: boolean;
  uptime_seconds: number;
  link: { address: string; up: boolean; message: string; seconds: number };
  transmitter: { owner: Who | null; seconds: number } | null;
  lease: { name: string; holder: Who } | null;
  paused: boolean;
  should_scan: boolean;
  at_radio: { client: Who | null; command: string; seconds: number } | null;
  queue: { commands: number; oldest_seconds: number };
  radio: Meters & { model: string | null; firmware: string | null; scanning: boolean | null };
  endpoints: { name: string; address: string }[];
  sessions: Session[];
  history: Second[];
  positions: Position[];
  recent: Happening[];
}

interface Meters {
  channel: number | null;
  signal_dbm: number | null;
  vswr: number | null;
  amplifier_celsius: number | null;
  supply_receive_volts: number | null;
  supply_transmit_volts: number | null;
}

interface Session extends Who {
  peer: string;
  locked: boolean;
  connected_seconds: number;
  commands: number;
  last_command: string | null;
  queued: number;
  link_share: number;
}

interface Second {
  commands: number;
  indications: number;
  busy: number;
  longest_wait_seconds: number;
}

interface Position {
  station: string | null;
  candidates: string[];
  latitude: number;
  longitude: number;
  time: string;
  raw: string;
}

interface Command {
  type: "command";
  client: Who;
  command: string;
  reply: string;
  outcome: string;
  took_seconds: number | null;
}

type Happening = { time: string } & (
  | Command
  | { type: "indication" | "position"; raw: string; summary: string }
  | { type: "link"; up: boolean; reason: string | null }
  | { type: "transmitter"; keyed: boolean; owner: Who | null }
  | { type: "unkey" | "lease_ended"; reason: string }
  | { type: "connect"; client: Who; peer: string }
  | { type: "disconnect"; client: Who; reason: string }
  | { type: "resync"; cause: string }
  | { type: "lease_taken"; client: Who; name: string }
);

type Tone = "plain" | "good" | "busy" | "warn" | "air";
type Content = Node | string;
