-- A Wireshark dissector for RUM (Route Under MAC, Atmel's AVR2070).
--
--   wireshark -X lua_script:rum.lua capture.pcap
--
-- Data frames are standard 802.15.4, so Wireshark reads their header, decrypts them if it has the key,
-- and offers the payload to this script. RUM's beacons and commands are not, and Wireshark would call
-- them malformed, so the script takes those before it sees them.

local rum = Proto("rum", "Route Under MAC")
local sensor = Proto("rum_sensor", "RUM sensor application")
local ipso = Proto("rum_ipso", "RUM IPSO application")

rum.prefs.prefix = Pref.string("Prefix", "2001:db8:1e1:1::", "The /64 of HC01 packets, until one is advertised")

local DATA_TYPES = {
  "Application data", "Ping request", "Ping response", "Drop child", "6LoWPAN", "Wake", "Debug text",
  "Parent status", nil, "Release", "Keep-alive", "Sleep status", "Child lost", "Registration answer",
  "Child query", "Echo", nil, "Missed", "Probe", "Probe answer", "Link report", "Rate limit", "Points",
  "Challenge", "Keys", "Registration", "Route primer", "Survey", "Nothing pending", "Identity",
  "Conflict", "Allowance", -- 9 and 17 are unassigned
}
local APPLICATION, SIXLOWPAN, PROBE, PROBE_ANSWER, POINTS = 1, 5, 19, 20, 23
local NO_PATH = 0xff
local ROLES = { "Coordinator", "Router", "End node" }
local COMMANDS = { [1] = "Association request", [2] = "Association response", [7] = "Beacon request", [0xbb] = "Routing",
  [0xbc] = "Key request", [0xbd] = "Key transport", [0xbe] = "Rejoin request" }
local SENSOR_MESSAGES = {
  [2] = "Set name", [3] = "Reading request", [4] = "Reading", [5] = "Calibration request",
  [6] = "Calibration info", [7] = "Raw request", [8] = "Raw value", [9] = "Calibration point",
}
local POINTS_MESSAGES = {
  [16] = "Values", [17] = "Backlog", [18] = "Status", [19] = "Ack", [20] = "Poll", [21] = "Fetch", [22] = "Name",
  [23] = "Describe", [24] = "Description", [25] = "Write", [26] = "Confirmed", [27] = "Failed", [28] = "Unknown",
}

local function short(name, label) return ProtoField.uint16(name, label, base.HEX) end

local f = {
  control = short("rum.fcf", "Frame control"),
  sequence = ProtoField.uint8("rum.seq", "Sequence number"),
  pan = short("rum.pan", "PAN ID"),
  destination = short("rum.dst", "Destination"),
  source = short("rum.src", "Source"),
  fcs = short("rum.fcs", "FCS"),
  superframe = short("rum.superframe", "Superframe"),
  network = ProtoField.uint8("rum.network_id", "Network ID"),
  hops = ProtoField.uint8("rum.hops", "Hops to the coordinator"),
  command = ProtoField.uint8("rum.command", "Command", base.HEX, COMMANDS),
  eui64 = ProtoField.uint64("rum.eui64", "EUI-64", base.HEX),
  parent = short("rum.parent", "Parent"),
  role = ProtoField.uint8("rum.role", "Node type", base.DEC, ROLES),
  address = short("rum.address", "New short address"),
  route = short("rum.route", "Router"),
  final = short("rum.final", "Final destination"),
  origin = short("rum.origin", "Origin"),
  type = ProtoField.uint8("rum.type", "Type", base.DEC, DATA_TYPES, 0x7f),
  sleepy = ProtoField.bool("rum.sleepy", "Origin sleeps", 8, nil, 0x80),
  rssi = ProtoField.uint8("rum.rssi", "RSSI"),
  lqi = ProtoField.uint8("rum.lqi", "LQI"),
  child = short("rum.child", "Child"),
  text = ProtoField.string("rum.text", "Text"),
  age = ProtoField.uint32("rum.age", "Seconds since the sender joined"),
  sleep = ProtoField.uint32("rum.sleep", "Longest sleep in seconds"),
  asleep = ProtoField.bool("rum.asleep", "Asleep"),
  period = ProtoField.uint32("rum.period", "Sleep period in milliseconds"),
  node = short("rum.node", "Node"),
  node_type = ProtoField.uint8("rum.node_type", "Node type", base.DEC, ROLES, 0x7f),
  needs_route = ProtoField.bool("rum.needs_route", "The answer needs a routing frame", 8, nil, 0x80),
  session = ProtoField.uint64("rum.session", "Session of the receiver", base.HEX),
  response = ProtoField.bool("rum.response", "Response"),
  freshness = ProtoField.uint32("rum.freshness", "Age in microseconds, or in a response the first fresh counter"),
  excess = ProtoField.float("rum.excess_cost", "Excess cost of the path, in transmissions"),
  table_version = ProtoField.uint8("rum.table_version", "Version of the child table"),
  epoch = ProtoField.uint16("rum.epoch", "Epoch"),
  extended_pan = ProtoField.uint64("rum.extended_pan", "Extended PAN ID", base.HEX),
  keeps_subtree = ProtoField.bool("rum.keeps_subtree", "Keeps its subtree"),
  purpose = ProtoField.uint8("rum.purpose", "Purpose", base.DEC, { [0] = "Question", "Answer", "Confirmation", "Report" }),
  other_epoch = ProtoField.uint16("rum.other_epoch", "Epoch of the other coordinator"),
  uptime = ProtoField.uint32("rum.uptime", "Seconds since the coordinator started"),
  loss = ProtoField.uint8("rum.loss", "Rounds to this child that fail, in percent"),
  gap_end = ProtoField.uint8("rum.gap_end", "Sequence number of the frame that came"),
  missed = ProtoField.uint8("rum.missed", "Messages missed before it"),
  quality = ProtoField.uint8("rum.quality", "Link quality in percent"),
  signal = ProtoField.int16("rum.signal", "Signal in dBm"),
  allowance = ProtoField.uint16("rum.allowance", "Airtime for own messages, in parts per million"),
  interval = ProtoField.uint32("rum.interval", "Least microseconds between messages"),
  points = ProtoField.uint8("rum.points", "Points message", base.DEC, POINTS_MESSAGES),
  points_check = ProtoField.uint32("rum.points.check", "Check of the node's EUI-64", base.HEX),
  points_run = ProtoField.uint32("rum.points.run", "Run", base.HEX),
  padding = ProtoField.bytes("rum.padding", "Padding"),
  security = ProtoField.bytes("rum.security", "Auxiliary security header"),
  mic = ProtoField.bytes("rum.mic", "Integrity code"),
  hc01 = ProtoField.bytes("rum.hc01", "HC01 header"),
  payload = ProtoField.bytes("rum.payload", "Payload"),
}
local s = {
  message = ProtoField.uint8("rum_sensor.message", "Message", base.DEC, SENSOR_MESSAGES),
  address = short("rum_sensor.address", "Node"),
  name = ProtoField.string("rum_sensor.name", "Name"),
  value = ProtoField.string("rum_sensor.value", "Value"),
  units = ProtoField.string("rum_sensor.units", "Units"),
  interval = ProtoField.uint16("rum_sensor.interval", "Interval in tenths of a second"),
  points = ProtoField.uint8("rum_sensor.points", "Points"),
  raw = ProtoField.uint16("rum_sensor.raw", "ADC value"),
  index = ProtoField.uint8("rum_sensor.index", "Point"),
}
local ipso_text = ProtoField.string("rum_ipso.text", "Text")
rum.fields, sensor.fields, ipso.fields = f, s, { ipso_text }

local bad_header = ProtoExpert.new("rum.bad_hc01", "Unreadable HC01 header", expert.group.MALFORMED, expert.severity.ERROR)
rum.experts = { bad_header }

-- Layouts: each entry is a field and its length.

local HOP = { { f.destination, 2 }, { f.source, 2 }, { f.command, 1 } }
local BEACON = { { f.superframe, 2 }, { f.network, 1 }, { f.hops, 1 } }
local SECURED_SENDER = { { f.eui64, 8 }, { f.security, 6 } }
local SIGNAL = { { f.rssi, 1 }, { f.lqi, 1 } }
local CHILD = { { f.child, 2 } }
local IDENTITY = { { f.purpose, 1 }, { f.extended_pan, 8 }, { f.epoch, 2 }, { f.other_epoch, 2 }, { f.uptime, 4 } }
local MESSAGE_LAYOUTS = {
  [2] = SIGNAL, [3] = SIGNAL, [4] = CHILD, [6] = CHILD, [13] = CHILD, [15] = CHILD,
  [8] = { { f.hops, 1 }, { f.excess, 1 }, { f.table_version, 1 }, { f.epoch, 2 }, { f.loss, 1 }, { f.extended_pan, 8 } },
  [10] = { { f.keeps_subtree, 1 }, { f.extended_pan, 8 } },
  [11] = { { f.eui64, 8 }, { f.sleep, 4 } },
  [12] = { { f.asleep, 1 }, { f.period, 4 } },
  [16] = { { f.eui64, 8 }, { f.age, 4 } },
  [18] = { { f.gap_end, 1 }, { f.missed, 1 } },
  [PROBE] = {},
  [PROBE_ANSWER] = { { f.hops, 1 }, { f.excess, 1 } },
  [22] = { { f.interval, 4 } },
  [24] = { { f.session, 8 }, { f.response, 1 }, { f.freshness, 4 } },
  [30] = IDENTITY, [31] = IDENTITY,
  [32] = { { f.allowance, 2 } },
}
-- These messages hold as many records as fit.
local REGISTRATION = { { f.eui64, 8 }, { f.parent, 2 }, { f.node, 2 }, { f.node_type, 1 } }
local RECORD_LAYOUTS = {
  [14] = REGISTRATION,
  [21] = { { f.node, 2 }, { f.parent, 2 }, { f.quality, 1 }, { f.signal, 1 } },
  [26] = REGISTRATION,
  [28] = { { f.parent, 2 }, { f.quality, 1 }, { f.signal, 1 } },
}
-- The fields whose byte is not their value.
local CONVERSIONS = {
  [f.excess] = function(halves) return halves / 2 end,
  [f.loss] = function(share) return math.floor(100 * share / 0xff + 0.5) end,
  [f.signal] = function(weakness) return -weakness end,
}
local SENSOR_LAYOUTS = {
  [2] = { { s.name, 8 } },
  [3] = { { s.interval, 2 } },
  [4] = { { s.address, 2 }, { s.value, 6 }, { s.units, 5 }, { s.name, 8 } },
  [5] = {},
  [6] = { { s.points, 1 }, { s.address, 2 }, { s.units, 5 } },
  [7] = {},
  [8] = { { s.raw, 2 } },
  [9] = { { s.index, 1 }, { s.value, 8 } },
}

local function length_of(layout)
  local length = 0
  for _, entry in ipairs(layout) do length = length + entry[2] end
  return length
end

local function add_fields(tree, tvb, offset, layout)
  for _, entry in ipairs(layout) do
    local field, range = entry[1], tvb(offset, entry[2])
    local convert = CONVERSIONS[field]
    local item = convert and tree:add(field, range, convert(range:uint())) or tree:add_le(field, range)
    if field == f.hops and range:uint() == NO_PATH then item:append_text(" (no path)") end
    if field == f.node_type then tree:add(f.needs_route, range) end
    if field == f.superframe then item:add(f.excess, range(1, 1), CONVERSIONS[f.excess](range(1, 1):uint() % 0x20)) end
    offset = offset + entry[2]
  end
  return offset
end

local function label(pinfo, protocol, info)
  pinfo.cols.protocol = protocol
  pinfo.cols.info = info
end

-- What has been learnt from the capture.

local rum_pans, advertised = {}, {}

function rum.init()
  rum_pans, advertised = {}, {}
end

local function configured_prefix()
  local head, tail = rum.prefs.prefix:match("^([%x:]-)::([%x:]*)")
  local groups = {}
  for group in (head or rum.prefs.prefix):gmatch("%x+") do groups[#groups + 1] = tonumber(group, 16) end
  for _ = 1, 8 - #groups - select(2, (tail or ""):gsub("%x+", "")) do groups[#groups + 1] = 0 end
  for group in (tail or ""):gmatch("%x+") do groups[#groups + 1] = tonumber(group, 16) end
  return string.format("%04x%04x%04x%04x", groups[1], groups[2], groups[3], groups[4])
end

-- Wireshark reads frames again in any order, so each prefix is kept with the frame that brought it.
local function prefix_at(pan, number)
  local changes = advertised[pan] or {}
  for i = #changes, 1, -1 do
    if changes[i].number < number then return changes[i].prefix end
  end
  return configured_prefix()
end

local advertised_prefix = Field.new("icmpv6.opt.prefix")

local function learn_prefix(pan, pinfo)
  local field = not pinfo.visited and advertised_prefix()
  local prefix = field and field.len == 16 and field.range:bytes():tohex(true):sub(1, 16)
  if not prefix or prefix == prefix_at(pan, pinfo.number) then return end
  advertised[pan] = advertised[pan] or {}
  table.insert(advertised[pan], { number = pinfo.number, prefix = prefix })
end

-- Applications.

local function dissect_sensor(tvb, pinfo, tree)
  local message = tvb:len() > 0 and tvb(0, 1):uint()
  local layout = SENSOR_LAYOUTS[message]
  if not layout or tvb:len() <= length_of(layout) then return 0 end
  local subtree = tree:add(sensor, tvb())
  subtree:add(s.message, tvb(0, 1))
  add_fields(subtree, tvb, 1, layout)
  local function text(offset, length) return (tvb:raw(offset, length):match("^[ -~]*")) end
  local reading = message == 4 and string.format(" %s %s from %s", text(3, 6), text(9, 5), text(14, 8)) or ""
  label(pinfo, "RUM sensor", SENSOR_MESSAGES[message] .. reading)
  return tvb:len()
end

sensor.dissector = dissect_sensor

function ipso.dissector(tvb, pinfo, tree)
  if tvb:len() == 0 then return 0 end
  tree:add(ipso, tvb()):add(ipso_text, tvb())
  label(pinfo, "RUM IPSO", string.format("%d → %d %s", pinfo.src_port, pinfo.dst_port, (tvb:raw():gsub("[^ -~]", "."))))
  return tvb:len()
end

local udp_ports = DissectorTable.get("udp.port")
udp_ports:add("61616-61618", ipso)
udp_ports:add(61619, sensor)

-- HC01 (draft-hui-6lowpan-hc-01). The packet is put together as hex.

local function expand_hc01(tvb, path, prefix)
  local bytes, at = tvb():bytes():tohex(true), 3
  local function take(count)
    local hex = bytes:sub(at, at + 2 * count - 1)
    assert(#hex == 2 * count)
    at = at + 2 * count
    return hex
  end
  local function number(count) return tonumber(take(count), 16) end

  local function address(nibble, node)
    local mode, context = bit.rshift(nibble, 2), ({ "fe80000000000000", prefix })[nibble % 4 + 1]
    if mode == 0 then return take(16) end
    if mode == 1 then return context .. take(8) end
    if mode == 3 then return string.format("%s%04x00fffe00%04x", assert(context), bit.bor(path.pan, 0x0200), node) end
    local value = number(2)
    if value < 0x8000 then return string.format("%s%016x", assert(context), value) end
    return string.format("ff0%x%028x", bit.rshift(value, 9) % 16, value % 0x200)
  end

  local encoding, addresses = number(1), number(1)
  local elided, is_udp = bit.rshift(encoding, 6), bit.band(encoding, 0x20) ~= 0
  local first_word = elided == 0 and take(4)
    or elided == 1 and "6" .. take(1) .. "00000"
    or elided == 2 and "600" .. take(3):sub(2)
    or "60000000"
  local next_header = is_udp and "11" or take(1)
  local hop_limit = ({ "01", "40", "ff" })[bit.rshift(encoding, 3) % 4] or take(1)
  local source = address(bit.rshift(addresses, 4), path.origin)
  local destination = address(addresses % 16, path.final)
  local udp = ""
  if is_udp then
    local form = number(1)
    assert(form == 0xfb or form == 0xf8)
    local ports = form == 0xfb and take(1):gsub(".", "f0b%0") or take(4)
    local checksum = take(2)
    udp = string.format("%s%04x%s", ports, 8 + (#bytes - at + 1) / 2, checksum)
  end
  local payload = udp .. bytes:sub(at)
  local header = string.format("%s%04x%s%s%s%s", first_word, #payload / 2, next_header, hop_limit, source, destination)
  return header .. payload, (at - 1) / 2
end

local ipv6, sixlowpan = Dissector.get("ipv6"), Dissector.get("6lowpan")

local function dissect_sixlowpan(tvb, pinfo, root, tree, path)
  local dispatch = tvb(0, 1):uint()
  if dispatch == 0x01 and tvb:len() == 1 then return label(pinfo, "RUM", "Poll of the edge router") end
  if dispatch == 0x03 then
    local ok, packet, header_length = pcall(expand_hc01, tvb, path, prefix_at(path.pan, pinfo.number))
    if not ok then return tree:add_proto_expert_info(bad_header) end
    tree:add(f.hc01, tvb(0, header_length))
    ipv6:call(ByteArray.new(packet):tvb("Expanded HC01"), pinfo, root)
  else
    -- Elided addresses are those of the origin and the final destination, which a mesh header tells Wireshark.
    local mesh = ByteArray.new(string.format("b1%04x%04x", path.origin, path.final))
    sixlowpan:call((mesh .. tvb():bytes()):tvb("6LoWPAN, with RUM's path as a mesh header"), pinfo, root)
  end
  learn_prefix(path.pan, pinfo)
end

-- Data frames.

local wpan = {
  control = Field.new("wpan.fcf"),
  pan = Field.new("wpan.dst_pan"),
  destination = Field.new("wpan.dst16"),
  source = Field.new("wpan.src16"),
}

local function value_of(extractor)
  local field = extractor()
  return field and field.value
end

-- RUM issues addresses from 1 upward, where other stacks draw them at random.
local LIKELY_ADDRESSES = 0x1000
-- Under a key the header has the sender's EUI-64, and its short address ends the payload.
local DATA, KEYED_DATA = 0x8861, 0xd869

-- Points. docs/points.md has their messages.

local VALUES, BACKLOG, ACK, FETCH, WRITE, SAMPLES_AT = 16, 17, 19, 21, 25, 11
-- The others, but for a write, begin with the check of their node's EUI-64.
local BEGINS_WITH_RUN = { [VALUES] = true, [BACKLOG] = true, [ACK] = true, [FETCH] = true }

-- Each point's place and value, as text. It raises an error where the message is cut short.
local function samples_in(tvb, kind)
  local at, shown = SAMPLES_AT, {}
  local function take(length)
    at = at + length
    return tvb(at - length, length)
  end
  local function varint()
    local number, weight, byte = 0, 1, 128
    while byte >= 128 do
      byte = take(1):uint()
      number, weight = number + byte % 128 * weight, weight * 128.0
    end
    return number
  end
  local function value()
    local tag = take(1):uint()
    if tag < 3 then return ({ "none", "false", "true" })[tag + 1] end
    if tag == 3 then return string.format("%q", take(take(1):uint()):string(ENC_UTF_8)) end
    if tag == 4 then return string.format("%.15g", take(8):le_float()) end
    local folded = varint()
    return string.format("%.15g", (folded % 2 == 0 and folded or -folded - 1) / 2 / 10 ^ (tag - 5))
  end
  if kind == BACKLOG then varint() take(1) end
  while at < tvb:len() do
    local first = take(1):uint()
    local has_summary = first >= 128 and varint() % 2 == 1
    varint()
    table.insert(shown, string.format(" #%d=%s", first % 128, value()))
    if has_summary then for _ = 1, 4 do value() end end
  end
  return table.concat(shown)
end

local function dissect_points(tvb, pinfo, tree)
  local kind = tvb(0, 1):uint()
  tree:add(f.points, tvb(0, 1))
  if tvb:len() > 4 and POINTS_MESSAGES[kind] and kind ~= WRITE then
    tree:add_le(BEGINS_WITH_RUN[kind] and f.points_run or f.points_check, tvb(1, 4))
  end
  if tvb:len() > 1 then tree:add(f.payload, tvb(1)) end
  local has_samples, samples = false, ""
  if kind == VALUES or kind == BACKLOG then has_samples, samples = pcall(samples_in, tvb, kind) end
  pinfo.cols.info:append(": " .. (POINTS_MESSAGES[kind] or "Unknown message") .. (has_samples and samples or ""))
end

local function dissect_data(tvb, pinfo, root)
  local control, destination, source = value_of(wpan.control), value_of(wpan.destination), value_of(wpan.source)
  local trailer = control == KEYED_DATA and tvb:len() >= 7 and tvb(tvb:len() - 2, 2)
  if trailer then tvb, source = tvb(0, tvb:len() - 2):tvb(), trailer:le_uint() end
  if not trailer and (control ~= DATA or tvb:len() < 5) then return false end
  local path = { pan = value_of(wpan.pan), final = tvb(0, 2):le_uint(), origin = tvb(2, 2):le_uint() }
  local kind = tvb(4, 1):uint() % 0x80
  if path.origin == source and path.final == destination then rum_pans[path.pan] = true end
  local is_likely = DATA_TYPES[kind] and math.max(path.final, path.origin, source, destination) < LIKELY_ADDRESSES
  if not (rum_pans[path.pan] or is_likely) then return false end

  local tree = root:add(rum, tvb())
  add_fields(tree, tvb, 0, { { f.final, 2 }, { f.origin, 2 }, { f.type, 1 } })
  tree:add(f.sleepy, tvb(4, 1))
  if trailer then tree:add_le(f.source, trailer) end
  label(pinfo, "RUM", string.format("%s, 0x%04x → 0x%04x", DATA_TYPES[kind] or "Type " .. kind, path.origin, path.final))
  if tvb:len() == 5 then return true end

  local payload, layout, records = tvb(5):tvb(), MESSAGE_LAYOUTS[kind], RECORD_LAYOUTS[kind]
  if kind == SIXLOWPAN then
    dissect_sixlowpan(payload, pinfo, root, tree, path)
  elseif layout and payload:len() >= length_of(layout) then
    local at = add_fields(tree, payload, 0, layout)
    if (kind == PROBE or kind == PROBE_ANSWER) and payload:len() > at then tree:add(f.padding, payload(at)) end
  elseif records and payload:len() % length_of(records) == 0 then
    for at = 0, payload:len() - 1, length_of(records) do add_fields(tree, payload, at, records) end
  elseif records == REGISTRATION and payload:len() % length_of(records) == 4 then
    for at = 0, payload:len() - 5, length_of(records) do add_fields(tree, payload, at, records) end
    tree:add_le(f.extended_pan, payload(payload:len() - 4))
  elseif kind == POINTS then
    dissect_points(payload, pinfo, tree)
  elseif kind ~= APPLICATION or dissect_sensor(payload, pinfo, root) == 0 then
    tree:add(DATA_TYPES[kind] == "Debug text" and f.text or f.payload, payload())
  end
  return true
end

rum:register_heuristic("wpan", dissect_data)

-- Beacons and commands.

local function joined(first, second)
  local layout = {}
  for _, part in ipairs({ first, second }) do
    for _, entry in ipairs(part) do layout[#layout + 1] = entry end
  end
  return layout
end

-- Wireshark would decrypt it, but then read it as the standard's command. A script has no cipher.
local function encrypted_command(frame, destination)
  local header = joined({ destination }, SECURED_SENDER)
  local at = 5 + length_of(header)
  local rest = { { f.command, 1 }, { f.payload, frame:len() - at - 5 }, { f.mic, 4 } }
  return COMMANDS[frame(at, 1):uint()] .. ", encrypted", joined(header, rest)
end

-- Gives the name of a RUM beacon or command and the layout that follows its PAN ID, or nothing.
local function identify(frame)
  local length = frame:len()
  local control = length >= 8 and frame(0, 2):le_uint()
  local function is(wanted, offset, command) return control == wanted and length > offset and frame(offset, 1):uint() == command end
  if control == 0x8000 and length == 11 and frame(9, 1):uint() ~= 0 then
    return "Beacon", joined({ { f.source, 2 } }, BEACON)
  elseif is(0xd008, 13, 0x09) then
    return "Beacon", joined(joined(SECURED_SENDER, BEACON), { { f.source, 2 }, { f.mic, 4 } })
  elseif length > 26 and (is(0xd86b, 21, 1) or is(0xd86b, 21, 2) or is(0xd86b, 21, 0xbb) or is(0xd86b, 21, 0xbe)) then
    return encrypted_command(frame, { f.destination, 2 })
  elseif (length == 36 or length == 44) and is(0xdc6b, 27, 2) then
    return encrypted_command(frame, { f.eui64, 8 })
  elseif is(0x0803, 7, 7) and frame(3, 2):le_uint() ~= 0xffff then
    return "Beacon request for one PAN", { { f.destination, 2 }, { f.command, 1 } }
  elseif is(0xc863, 15, 1) or is(0xc863, 15, 0xbe) then
    local request = { { f.destination, 2 }, { f.eui64, 8 }, { f.command, 1 }, { f.parent, 2 }, { f.role, 1 } }
    return COMMANDS[frame(15, 1):uint()], length >= 27 and joined(request, { { f.extended_pan, 8 } }) or request
  elseif is(0x8c63, 15, 2) then
    return COMMANDS[2], { { f.eui64, 8 }, { f.source, 2 }, { f.command, 1 }, { f.address, 2 } }
  elseif is(0xc863, 15, 0xbc) then
    local request = { { f.destination, 2 }, { f.eui64, 8 }, { f.command, 1 } }
    return COMMANDS[0xbc], length > 16 and joined(request, { { f.payload, length - 16 } }) or request
  elseif length > 16 and is(0x8c63, 15, 0xbd) then
    return COMMANDS[0xbd], { { f.eui64, 8 }, { f.source, 2 }, { f.command, 1 }, { f.payload, length - 16 } }
  elseif is(0x8863, 9, 1) then
    local request = joined(HOP, { { f.parent, 2 }, { f.eui64, 8 }, { f.role, 1 } })
    return COMMANDS[1] .. ", indirect", length >= 29 and joined(request, { { f.extended_pan, 8 } }) or request
  elseif is(0x8863, 9, 2) then
    return COMMANDS[2] .. ", indirect", joined(HOP, { { f.parent, 2 }, { f.eui64, 8 }, { f.address, 2 } })
  elseif is(0x8863, 9, 0xbb) then
    local route = {}
    for i = 1, (length - 10) / 2 do route[i] = { f.route, 2 } end
    return COMMANDS[0xbb], joined(HOP, route)
  end
end

local function has_valid_fcs(psdu)
  local remainder = 0
  for i = 0, psdu:len() - 1 do
    remainder = bit.bxor(remainder, psdu(i, 1):uint())
    for _ = 1, 8 do remainder = bit.bxor(bit.rshift(remainder, 1), remainder % 2 * 0x8408) end
  end
  return remainder == 0
end

local COLUMNS = { [f.source] = "src", [f.destination] = "dst" }

-- Takes the frame at `offset` if it is an undamaged RUM beacon or command.
local function dissect_control(tvb, offset, fcs_length, is_checked, pinfo, root)
  if tvb:len() - offset <= fcs_length then return false end
  local frame = tvb(offset, tvb:len() - offset - fcs_length):tvb()
  local name, layout = identify(frame)
  if not name or frame:len() ~= 5 + length_of(layout) then return false end
  if is_checked and not has_valid_fcs(tvb(offset):tvb()) then return false end

  rum_pans[frame(3, 2):le_uint()] = true
  local tree = root:add(rum, tvb(offset)):append_text(", " .. name)
  local at = add_fields(tree, frame, 0, { { f.control, 2 }, { f.sequence, 1 }, { f.pan, 2 } })
  for _, entry in ipairs(layout) do
    if COLUMNS[entry[1]] then pinfo.cols[COLUMNS[entry[1]]] = string.format("0x%04x", frame(at, 2):le_uint()) end
    at = add_fields(tree, frame, at, { entry })
  end
  if is_checked then tree:add_le(f.fcs, tvb(tvb:len() - 2, 2)) end
  label(pinfo, "RUM", name)
  return true
end

-- Puts a dissector in front of Wireshark's own. `locate` gives a frame's offset, the length of its
-- trailer and whether that is an FCS.
local function intercept(name, table_name, key, locate)
  local dissectors = DissectorTable.get(table_name)
  local original = dissectors:get_dissector(key)
  local front = Proto("rum_" .. name, "RUM beacons and commands (" .. name .. ")")
  function front.dissector(tvb, pinfo, root)
    local offset, fcs_length, is_checked = locate(tvb)
    if offset and dissect_control(tvb, offset, fcs_length, is_checked, pinfo, root) then return tvb:len() end
    return original:call(tvb, pinfo, root)
  end
  dissectors:add(key, front)
end

intercept("fcs", "wtap_encap", wtap_encaps.IEEE802_15_4, function() return 0, 2, true end)
intercept("nofcs", "wtap_encap", wtap_encaps.IEEE802_15_4_NOFCS, function() return 0, 0, false end)

intercept("tap", "wtap_encap", wtap_encaps.IEEE802_15_4_TAP, function(tvb)
  if tvb:len() < 4 then return end
  local header_length, at, fcs_length = tvb(2, 2):le_uint(), 4, 0
  while at + 8 <= math.min(header_length, tvb:len()) do
    if tvb(at, 2):le_uint() == 0 then fcs_length = 2 * tvb(at + 4, 1):uint() end
    at = at + 4 + 4 * math.ceil(tvb(at + 2, 2):le_uint() / 4)
  end
  return header_length, fcs_length, fcs_length == 2
end)

intercept("zep", "udp.port", 17754, function(tvb)
  if tvb:len() > 32 and tvb:raw(0, 4) == "EX\2\1" then return 32, 2, tvb(7, 1):uint() == 1 end
end)
