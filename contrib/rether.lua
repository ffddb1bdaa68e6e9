-- SPDX-License-Identifier: GPL-2.0
-- A Wireshark dissector for RETHER's frames, as uapi/sbvs_rether.h defines them:
--     wireshark -X lua_script:rether.lua
-- luacheck: read globals Proto ProtoField ProtoExpert DissectorTable base expert

local ETHERTYPE, VERSION, TOKEN = 0x88b5, 1, 3
local HEADER_SIZE, TOKEN_SIZE, MEMBER_SIZE, TAG_SIZE = 64, 16, 12, 8

local types = { "SWITCH", "JOIN", "TOKEN", "ALIVE", "WANT", "END", "STALE" }
local turns = { [0] = "reserved", "ordinary", "rest" }

local rether = Proto("rether", "RETHER token ring")
local malformed = ProtoExpert.new("rether.malformed", "The frame is shorter than its contents",
    expert.group.MALFORMED, expert.severity.ERROR)
local fields = {}

-- A field, with its offset and size in its part of the frame.
local function field(offset, size, kind, name, label, ...)
    fields[name] = ProtoField[kind]("rether." .. name, label, ...)
    return { fields[name], offset, size }
end

local header = {
    field(0, 1, "uint8", "version", "Version"),
    field(1, 1, "uint8", "type", "Type", base.DEC, types),
    field(2, 2, "uint16", "length", "Length"),
    field(4, 6, "ether", "sender", "Sender"),
    field(10, 6, "ether", "subject", "Subject"),
    field(16, 8, "uint64", "stamp", "Stamp"),
    field(24, 8, "uint64", "argument", "Argument"),
    field(32, 8, "uint64", "sequence", "Sequence"),
    field(40, 4, "uint32", "generation", "Generation"),
    field(44, 6, "ether", "creator", "Creator"),
    field(50, 1, "uint8", "ordinary_percent", "Kept for ordinary traffic (%)"),
    field(52, 4, "uint32", "rate_kbps", "Rate (kb/s)"),
    field(56, 4, "uint32", "cycle_us", "Cycle (us)"),
}
local token = {
    field(0, 4, "uint32", "cycle", "Cycle number"),
    field(4, 4, "uint32", "left_ns", "Left of the cycle (ns)"),
    field(8, 4, "uint32", "credit_ns", "Left of the ordinary turn (ns)"),
    field(12, 1, "uint8", "turn", "Turn", base.DEC, turns),
    field(13, 1, "uint8", "cursor", "Cursor"),
    field(14, 1, "uint8", "nr_members", "Members"),
}
local member = {
    field(0, 6, "ether", "member", "Address"),
    field(6, 1, "bool", "served", "Served", 8, nil, 0x01),
    field(6, 1, "bool", "polled", "Polled", 8, nil, 0x02),
    field(6, 1, "bool", "backlog", "Backlog", 8, nil, 0x04),
    field(8, 4, "uint32", "hold_ns", "Holding time (ns)"),
}
local trailer = { field(0, TAG_SIZE, "bytes", "tag", "Tag") }

rether.fields = fields
rether.experts = { malformed }

local function add(tree, bytes, start, part)
    for _, each in ipairs(part) do
        tree:add(each[1], bytes(start + each[2], each[3]))
    end
end

-- Returns false if the token runs past `limit`.
local function add_token(tree, bytes, packet, limit)
    local first = HEADER_SIZE + TOKEN_SIZE
    local count = first <= limit and bytes(HEADER_SIZE + 14, 1):uint()
    if not count or first + count * MEMBER_SIZE > limit then
        return false
    end
    add(tree, bytes, HEADER_SIZE, token)
    for i = 0, count - 1 do
        local start = first + i * MEMBER_SIZE
        add(tree:add(bytes(start, MEMBER_SIZE), "Member " .. i), bytes, start, member)
    end
    packet.cols.info:append(string.format(" to %s, %s", tostring(bytes(10, 6):ether()),
        turns[bytes(HEADER_SIZE + 12, 1):uint()] or "unknown turn"))
    return true
end

function rether.dissector(bytes, packet, root)
    if bytes:len() < HEADER_SIZE or bytes(0, 1):uint() ~= VERSION then
        return 0
    end
    local kind, length = bytes(1, 1):uint(), bytes(2, 2):uint()
    local tree = root:add(rether, bytes())
    packet.cols.protocol = "RETHER"
    packet.cols.info = types[kind] or "Unknown"
    add(tree, bytes, 0, header)

    if length < HEADER_SIZE + TAG_SIZE or length > bytes:len() or
        (kind == TOKEN and not add_token(tree, bytes, packet, length - TAG_SIZE)) then
        tree:add_proto_expert_info(malformed)
    else
        add(tree, bytes, length - TAG_SIZE, trailer)
    end
    return bytes:len()
end

DissectorTable.get("ethertype"):add(ETHERTYPE, rether)
