// SPDX-License-Identifier: GPL-2.0
#include "receiver_model.hpp"

#include <algorithm>
#include <map>
#include <sstream>

#include "ffmpeg.hpp"

namespace sbvs::ingest::test {

namespace {

constexpr double kDrainBytesPerSecond = 2e6 / 8;

// In seconds.
struct Arrived {
    PacketBytes bytes;
    double first_byte;
    double last_byte;
};

struct SoundFrame {
    double decoded;
    std::size_t size;
};

struct SoundStream {
    std::string codec;
    std::vector<SoundFrame> frames;
};

std::vector<Arrived> arrive_by_datagram(const Loaded& loaded) {
    std::vector<Arrived> all;
    for (const Datagram& datagram : loaded.datagrams[0]) {
        const double due = std::chrono::duration<double>(datagram.due).count();
        for (const PacketBytes& bytes : datagram.packets()) {
            if (!datagram.has(SBVS_SLICE_LEAD_IN)) {
                all.push_back({bytes, due, due});
            }
        }
    }
    return all;
}

std::optional<double> read_pcr(const PacketBytes& packet) {
    if ((packet[3] & 0x20) == 0 || packet[4] < 7 || (packet[5] & 0x10) == 0) {
        return std::nullopt;
    }
    std::uint64_t bits = 0;
    for (int i = 6; i < 12; i++) {
        bits = bits << 8 | packet[i];
    }
    return static_cast<double>((bits >> 15) * 300 + (bits & 0x1ff)) / 27e6;
}

// Beyond the first and last PCR, the nearest rate goes on.
void interpolate(std::vector<Arrived>& all) {
    std::vector<std::pair<double, double>> clock;  // a byte's number, and its time
    for (std::size_t i = 0; i < all.size(); i++) {
        if (const auto pcr = read_pcr(all[i].bytes)) {
            clock.emplace_back(188 * i + 10, *pcr);
        }
    }
    const auto time_of = [&](double byte) {
        const auto after =
            std::lower_bound(clock.begin() + 1, clock.end() - 1, std::pair(byte, 0.0));
        const auto [from, start] = after[-1];
        return start + (after->second - start) * (byte - from) / (after->first - from);
    };
    for (std::size_t i = 0; i < all.size(); i++) {
        all[i].first_byte = time_of(188 * i);
        all[i].last_byte = time_of(188 * i + 187);
    }
}

// By PID.
std::map<int, SoundStream> probe_sound(const Loaded& loaded) {
    std::string text = run_ffprobe(
        "-select_streams a -show_entries "
        "packet=stream_index,pts_time,size:stream=index,id,codec_name "
        "-of csv " +
        write_file("modelled.ts", loaded.play()));
    std::ranges::replace(text, ',', ' ');
    std::map<int, std::vector<SoundFrame>> frames;
    std::map<int, SoundStream> streams;
    std::istringstream lines(text);
    for (std::string line, kind; std::getline(lines, line);) {
        std::istringstream fields(line);
        int index = 0;
        if (fields >> kind >> index && kind == "packet") {
            SoundFrame& frame = frames[index].emplace_back();
            fields >> frame.decoded >> frame.size;
        } else if (std::string codec, pid; kind == "stream" && fields >> codec >> pid) {
            streams[std::stoi(pid, nullptr, 16)] = {codec, frames[index]};
        }
    }
    return streams;
}

SoundBuffers model_stream(const std::vector<Arrived>& all, int pid, const SoundStream& stream) {
    SoundBuffers worst{.codec = stream.codec, .frames = stream.frames.size()};
    auto next_frame = stream.frames.begin();
    std::map<std::size_t, std::size_t> headers;  // by the bytes of sound before them
    std::size_t received = 0;                    // of sound alone
    std::size_t decoded = 0;
    std::size_t fullness = 0;
    double drained = 0;  // when the transport buffer will be empty
    double pts = 0;
    for (const auto& [packet, first_byte, last_byte] : all) {
        if (((packet[1] & 0x1f) << 8 | packet[2]) != pid) {
            continue;
        }
        drained = std::max(std::max(drained, first_byte) + 188 / kDrainBytesPerSecond, last_byte);
        worst.transport_bytes =
            std::max(worst.transport_bytes, (drained - last_byte) * kDrainBytesPerSecond);

        // A PES header leaves with the frame after it.
        for (; next_frame != stream.frames.end() && next_frame->decoded <= first_byte + 1e-6;
             ++next_frame) {
            fullness -= headers[decoded] + next_frame->size;
            decoded += next_frame->size;
        }
        const auto payload = ByteView(packet).subspan((packet[3] & 0x20) != 0 ? 5 + packet[4] : 4);
        std::size_t header = 0;
        if ((packet[1] & 0x40) != 0) {
            header = headers[received] = 9 + payload[8];
            pts = ((payload[9] & 0xeLL) << 29 | payload[10] << 22 | payload[11] >> 1 << 15 |
                   payload[12] << 7 | payload[13] >> 1) /
                  90000.0;
        }
        received += payload.size() - header;
        fullness += payload.size();
        worst.main_bytes = std::max(worst.main_bytes, fullness);
        worst.least_margin = std::min(worst.least_margin, pts - drained);
    }
    return worst;
}

}  // namespace

std::vector<SoundBuffers> model_receiver(const Loaded& loaded, Arrival arrival) {
    std::vector<Arrived> all = arrive_by_datagram(loaded);
    if (arrival == Arrival::kBetweenPcrs) {
        interpolate(all);
    }
    std::vector<SoundBuffers> results;
    for (const auto& [pid, stream] : probe_sound(loaded)) {
        results.push_back(model_stream(all, pid, stream));
    }
    return results;
}

}  // namespace sbvs::ingest::test
