// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <optional>
#include <thread>

#include "sbvs/viewer.hpp"
#include "scripted_server.hpp"

namespace sbvs::client::test {

class ViewerFixture : public testing::Test {
protected:
    using Step = std::function<void()>;

    ViewerFixture() { options.timeout = 30; }
    // The viewer then has no answer to TEARDOWN to wait for.
    void TearDown() override { server.hang_up(); }

    // Makes the call while the script plays the server, and throws what either throws.
    static void during(const Step& call, const Step& script) {
        std::exception_ptr failure;
        {
            const std::jthread caller([&] {
                try {
                    call();
                } catch (const std::exception&) {
                    failure = std::current_exception();
                }
            });
            script();
        }
        if (failure) {
            std::rethrow_exception(failure);
        }
    }

    static Failure failure_of(
        const Step& call, const Step& script = [] {}) {
        try {
            during(call, script);
        } catch (const Failure& failure) {
            return failure;
        }
        throw std::logic_error("the call did not fail");
    }

    Step opening(const std::string& user_info = "") {
        return [=, this] { viewer.emplace(server.url(user_info), options); };
    }

    void open() {
        during(opening(), [&] { server.answer_describe(); });
    }

    // The first packet is number 1.
    void start(const std::string& session = "abc") {
        open();
        during([&] { viewer->play(); },
               [&] {
                   server.answer_setup(session);
                   server.expect("PLAY");
                   server.reply_to_play(1, 0);
               });
    }

    // Fewer, if the end comes first.
    Numbers read(int count) {
        Numbers numbers;
        for (Bytes payload(kPayloadSize); std::ssize(numbers) < count;) {
            chunk = viewer->read(payload.data(), payload.size(), 30);
            if (chunk.size == 0) {
                break;
            }
            numbers.push_back(number_of(payload));
        }
        return numbers;
    }

    static rtsp::Response refusal(int status, const std::string& why) {
        return {.status = static_cast<rtsp::Status>(status),
                .headers = {{"Content-Type", "text/plain"}},
                .body = why};
    }

    ScriptedServer server;
    Options options;
    std::optional<Viewer> viewer;
    Chunk chunk;
};

}  // namespace sbvs::client::test
