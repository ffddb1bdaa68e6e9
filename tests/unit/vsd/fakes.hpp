// SPDX-License-Identifier: GPL-2.0
// Stand-ins for a title and the network.
#pragma once

#include "../ops/fake_host.hpp"
#include "rtsp/reader.hpp"
#include "vsd/module.hpp"
#include "vsd/rtsp/peer.hpp"

namespace sbvs::vsd::test {

using namespace std::chrono_literals;

using ops::test::FakeModule;

// Its key frames are 2 s apart, and every scan is at 4 times.
inline kernel::Title make_title(const std::string& name, const std::string& array = "main") {
    return {.array_name = array,
            .name = name,
            .duration = 100s,
            .tracks = {{.number = 0, .scale = 1000, .length = 100s, .payload_bytes = 50'000'000},
                       {.number = 1, .scale = 4000},
                       {.number = 2, .scale = -4000},
                       {.number = 3, .base = 3, .scale = 1000, .length = 100s}}};
}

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
    void hang_up() override { hung_up = true; }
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
    bool hung_up = false;
    std::vector<std::function<void()>> waiting;
    rtsp::Response response;
    std::vector<rtsp::Report> reports;
    std::vector<rtsp::Report> reports_after_media;
    PortPair::Feedback feedback;
};

}  // namespace sbvs::vsd::test
