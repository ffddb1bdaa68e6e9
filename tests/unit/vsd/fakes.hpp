// SPDX-License-Identifier: GPL-2.0
// Stand-ins for the kernel and the network.
#pragma once

#include <map>

#include "kernel/error.hpp"
#include "rtsp/reader.hpp"
#include "vsd/module.hpp"
#include "vsd/rtsp/peer.hpp"

namespace sbvs::vsd::test {

using namespace std::chrono_literals;

// Key frames are 2 s apart, and every scan is at 4 times.
struct FakeModule : Module {
    static kernel::Title make_title(const std::string& name, const std::string& array = "main") {
        return {
            .array_name = array,
            .name = name,
            .duration = 100s,
            .tracks = {{.number = 0, .scale = 1000, .length = 100s, .payload_bytes = 50'000'000},
                       {.number = 1, .scale = 4000},
                       {.number = 2, .scale = -4000},
                       {.number = 3, .base = 3, .scale = 1000, .length = 100s}}};
    }

    std::vector<kernel::Title> titles() override {
        ++listings;
        return library;
    }

    kernel::Title title(const std::string& name) override {
        const auto count = std::ranges::count(library, name, &kernel::Title::name);
        if (count != 1) {
            throw SystemError(count == 0 ? ENOENT : ENOTUNIQ, "no one title");
        }
        return *std::ranges::find(library, name, &kernel::Title::name);
    }

    kernel::StreamId start_stream(const kernel::StreamSpec& spec) override {
        if (streams.size() == capacity) {
            throw kernel::Refused("disk 2 needs 40 ms a cycle and has 3 ms left");
        }
        started = spec;
        ++last_id;
        streams[last_id] = {.id = last_id,
                            .duration = 100s,
                            .state = kernel::State::kPaused,
                            .flags = spec.flags,
                            .scale = 1000,
                            .speed = 1000,
                            .rendition = spec.rendition,
                            .rtp_ssrc = 0xabc,
                            .rtp_seq = 7,
                            .rtp_time = 9000};
        return last_id;
    }

    kernel::Stream stream(kernel::StreamId id) override { return existing(id); }

    kernel::Stream change_stream(kernel::StreamId id, const kernel::StreamChange& change) override {
        auto& stream = existing(id);
        if (change.speed > 2000U) {
            throw kernel::Refused("too fast for disk 2");
        }
        changes.push_back(change);
        if (change.paused) {
            stream.state = *change.paused ? kernel::State::kPaused : kernel::State::kPlaying;
        }
        if (change.position) {
            stream.position = *change.position - *change.position % 2s;
        }
        if (change.scale) {
            stream.scale = *change.scale == 1000 ? 1000 : *change.scale < 0 ? -4000 : 4000;
        }
        stream.until = change.until.value_or(stream.until);
        stream.speed = change.speed.value_or(stream.speed);
        stream.rendition = change.rendition.value_or(stream.rendition);
        return stream;
    }

    void stop_stream(kernel::StreamId id) override {
        streams.erase(kernel::StreamId(existing(id).id));
    }

    kernel::Stream& existing(kernel::StreamId id) {
        if (!streams.contains(id)) {
            throw SystemError(ENOENT, "no such stream");
        }
        return streams.at(id);
    }

    std::vector<kernel::Title> library{make_title("Film")};
    std::map<kernel::StreamId, kernel::Stream> streams;
    std::size_t capacity = 10;
    kernel::StreamId last_id = 0;
    kernel::StreamSpec started;
    std::vector<kernel::StreamChange> changes;
    int listings = 0;
};

struct FakePeer : Peer {
    static constexpr int kLink = 100;
    static constexpr int kUdpSocket = 200;

    struct FakePortPair : PortPair {
        explicit FakePortPair(FakePeer& peer) : peer(peer) {}

        int media_socket() const override { return kUdpSocket; }
        rtsp::Ports ports() const override { return {20000, 20001}; }
        void send_rtcp(std::span<const std::uint8_t> packet) override {
            peer.reports.push_back(rtsp::parse_report(packet).value());
        }
        void send_after_media(std::span<const std::uint8_t> packet) override {
            peer.reports_after_media.push_back(rtsp::parse_report(packet).value());
        }
        Feedback drain() override { return std::exchange(peer.feedback, {}); }

        FakePeer& peer;
    };

    explicit FakePeer(std::string address = "10.0.0.2") : viewer(std::move(address)) {}

    const std::string& address() const override { return viewer; }
    const std::string& server_address() const override { return server; }
    bool has_unsent() const override { return stuck; }
    int link() override { return kLink; }
    std::unique_ptr<PortPair> open_port_pair(const rtsp::Ports& /*viewer*/) override {
        return std::make_unique<FakePortPair>(*this);
    }

    void send(std::string bytes, std::function<void()> then) override {
        rtsp::Reader reader(SBVS_MAX_LINK_WRITE);
        reader.feed(bytes);
        const auto message = reader.next().value();
        if (const auto* frame = std::get_if<rtsp::Frame>(&message)) {
            reports.push_back(rtsp::parse_report(frame->payload).value());
        } else {
            response = std::get<rtsp::Response>(message);
        }
        if (then && stuck) {
            waiting.push_back(then);
        } else if (then) {
            then();
        }
    }

    void unstick() {
        stuck = false;
        for (const auto& then : std::exchange(waiting, {})) {
            then();
        }
    }

    auto goodbyes() const { return std::ranges::count(reports, true, &rtsp::Report::bye); }

    std::string viewer;
    std::string server = "10.0.0.1";
    bool stuck = false;
    std::vector<std::function<void()>> waiting;
    rtsp::Response response;
    std::vector<rtsp::Report> reports;
    std::vector<rtsp::Report> reports_after_media;
    PortPair::Feedback feedback;
};

}  // namespace sbvs::vsd::test
