// SPDX-License-Identifier: GPL-2.0
#include "rtsp/reader.hpp"

#include <gtest/gtest.h>

#include "rejection.hpp"

using namespace sbvs::rtsp;

namespace {

std::vector<Message> read_all(std::string_view bytes, std::size_t step, std::size_t limit = 256) {
    Reader reader(limit);
    std::vector<Message> messages;
    for (std::size_t at = 0; at < bytes.size(); at += step) {
        reader.feed(bytes.substr(at, step));
        while (auto message = reader.next()) {
            messages.push_back(std::move(*message));
        }
    }
    return messages;
}

Status status_of(std::string_view bytes, std::size_t limit = 256) {
    return rejection_of([&] { read_all(bytes, bytes.size(), limit); });
}

}  // namespace

TEST(RtspReader, FindsTheSameMessagesHoweverTheBytesArrive) {
    const Request request{"SET_PARAMETER", "rtsp://h/t", {{"CSeq", "7"}}, "$\r\n\r\nhold: 1"};
    const Frame frame{1, {'\r', '\n', '\r', '\n', '$', 0}};
    const Response response{Status::kNotEnoughBandwidth, "Full", {{"CSeq", "7"}}, "why"};
    const auto bytes =
        to_string(request) + to_string(frame) + "\r\n" + to_string(response) + to_string(Frame{});

    for (std::size_t step = 1; step <= bytes.size(); ++step) {
        EXPECT_EQ(read_all(bytes, step), (std::vector<Message>{request, frame, response, Frame{}}));
    }
}

TEST(RtspReader, ToleratesWhatPlayersSend) {
    const auto messages = read_all("PLAY rtsp://h/a b RTSP/1.0\ncseq:0\nRange:\r\n\tnpt=0-\n\n", 9);
    ASSERT_EQ(messages.size(), 1U);
    const auto& request = std::get<Request>(messages[0]);
    EXPECT_EQ(request.uri, "rtsp://h/a b");
    EXPECT_EQ(request.headers.find("CSeq"), "0");
    EXPECT_EQ(request.headers.find("Range"), "npt=0-");
}

TEST(RtspReader, RejectsMalformedMessages) {
    for (const auto* bytes : {
             "PLAY\r\n\r\n",
             " \r\n\r\n",
             "PLAY * \r\n\r\n",
             "GET / HTTP/1.1\r\n\r\n",
             "RTSP/1.0 20 OK\r\n\r\n",
             "PLAY * RTSP/1.0\r\nCSeq\r\n\r\n",
             "PLAY * RTSP/1.0\r\nA: b\rC: d\r\n\r\n",
             "PLAY /\x1b[2J RTSP/1.0\r\n\r\n",
             "PLAY * RTSP/1.0\r\nContent-Length: -1\r\n\r\n",
             "PLAY * RTSP/1.0\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n",
         }) {
        EXPECT_EQ(status_of(bytes), Status::kBadRequest) << bytes;
    }
    EXPECT_EQ(status_of("PLAY * RTSP/2.0\r\n\r\n"), Status::kVersionNotSupported);
}

TEST(RtspReader, EnforcesTheLimitBeforeTheRestArrives) {
    const std::string head = "PLAY * RTSP/1.0\r\nContent-Length: 10\r\n\r\n";
    EXPECT_EQ(status_of(head, head.size() + 10), Status::kOk);
    EXPECT_EQ(status_of(head, head.size() + 9), Status::kBodyTooLarge);
    EXPECT_EQ(status_of(std::string(255, 'A')), Status::kOk);
    EXPECT_EQ(status_of(std::string(256, 'A')), Status::kBodyTooLarge);
    EXPECT_EQ(status_of("$\1\1\1"), Status::kBodyTooLarge);
}

TEST(RtspReader, KnowsWhenAMessageIsIncomplete) {
    Reader reader;
    const auto incomplete_after = [&](std::string_view bytes) {
        reader.feed(bytes);
        while (reader.next()) {
        }
        return reader.mid_message();
    };
    EXPECT_FALSE(incomplete_after("\r\n"));
    EXPECT_TRUE(incomplete_after("PLAY * RTSP/1.0\r\n"));
    EXPECT_TRUE(incomplete_after("Content-Length: 1\r\n\r\n"));
    EXPECT_FALSE(incomplete_after("x"));
}

TEST(RtspMessage, TextCannotAddAHeader) {
    EXPECT_EQ(to_string(Response{.headers = {{"Name", "a\r\nForged: b"}}}),
              "RTSP/1.0 200 OK\r\nName: a  Forged: b\r\n\r\n");
}
