-- SPDX-License-Identifier: GPL-2.0
-- Has mpv seek to each of the times in --script-opts=seeks="A B ...", and then quit. Once each seek
-- has shown a picture, it prints "landed SECONDS".
-- luacheck: read globals mp

local targets = mp.get_opt("seeks"):gmatch("%S+")

mp.register_event("playback-restart", function()
    print("landed " .. mp.get_property("time-pos"))
    local target = targets()
    if target then
        mp.commandv("seek", target, "absolute+keyframes")
    else
        mp.command("quit")
    end
end)
