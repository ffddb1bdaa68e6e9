// SPDX-License-Identifier: GPL-2.0
#include "fixture.hpp"

namespace sbvs::vsd::test {

class VsdAuthentication : public Vsd {
protected:
    VsdAuthentication() {
        config.authentication = {"sbvs",
                                 {{"alice", rtsp::password_hash("alice", "sbvs", "secret")},
                                  {"bob", rtsp::password_hash("bob", "sbvs", "secret")}}};
    }

    rtsp::Headers sign(const std::string& method, const std::string& user,
                       const std::string& password = "secret") {
        EXPECT_EQ(ask(method), 401);
        const auto challenge = rtsp::parse_challenge(header("WWW-Authenticate")).value();
        return {{"Transport", kUdp},
                {"Authorization",
                 to_string(answer_challenge(challenge, user, password, method, url, 1))}};
    }
};

TEST_F(VsdAuthentication, OnlyOptionsIsOpenToAll) {
    EXPECT_EQ(ask("OPTIONS"), 200);
    EXPECT_EQ(ask("SETUP", sign("SETUP", "alice", "guess")), 401);
    EXPECT_EQ(ask("SETUP", sign("SETUP", "mallory")), 401);
    EXPECT_TRUE(module.active.empty());
    EXPECT_EQ(ask("SETUP", sign("SETUP", "alice")), 200);
}

TEST_F(VsdAuthentication, CredentialsFitOneMethodUrlAndConnection) {
    const auto headers = sign("DESCRIBE", "alice");
    EXPECT_EQ(ask("DESCRIBE", headers), 200);
    EXPECT_EQ(ask("SETUP", headers), 401);
    EXPECT_EQ(ask(stranger, "DESCRIBE", headers), 401);
    EXPECT_TRUE(rtsp::parse_challenge(*stranger.response.headers.find("WWW-Authenticate"))->stale);
    url += "?rendition=3";
    EXPECT_EQ(ask("DESCRIBE", headers), 401);
}

TEST_F(VsdAuthentication, AnUnknownUserCannotSignWithWhatTheServerHasSaid) {
    const std::string nonce = peer.nonces.offer();
    rtsp::Credentials credentials{.user = "mallory", .nonce = nonce, .uri = url};
    // The response is MD5(hash:nonce:MD5(method:uri)), and so is of the form of a password's hash.
    const auto request = rtsp::password_hash("DESCRIBE", "rtsp", url.substr(5));
    credentials.response = rtsp::password_hash(nonce, nonce, request);
    ASSERT_TRUE(proves_password(credentials, nonce, "DESCRIBE"));
    EXPECT_EQ(ask("DESCRIBE", {{"Authorization", to_string(credentials)}}), 401);
}

TEST_F(VsdAuthentication, ACountIsGoodOnce) {
    const auto describe = [&](const rtsp::Challenge& challenge, std::uint32_t count) {
        const auto answer = answer_challenge(challenge, "alice", "secret", "DESCRIBE", url, count);
        return ask("DESCRIBE", {{"Authorization", to_string(answer)}});
    };
    ASSERT_EQ(ask("DESCRIBE"), 401);
    const auto first = rtsp::parse_challenge(header("WWW-Authenticate")).value();
    EXPECT_EQ(describe(first, 1), 200);
    EXPECT_EQ(describe(first, 16), 200);
    EXPECT_EQ(describe(first, 16), 401);
    EXPECT_EQ(describe(first, 1), 401);

    // The viewer may count on, or begin again with the new nonce.
    const auto second = rtsp::parse_challenge(header("WWW-Authenticate")).value();
    EXPECT_TRUE(second.stale);
    EXPECT_EQ(describe(first, 17), 200);
    EXPECT_EQ(describe(second, 1), 200);
    EXPECT_EQ(describe(second, 1), 401);
}

TEST_F(VsdAuthentication, ASessionBelongsToItsUser) {
    ASSERT_EQ(ask("SETUP", sign("SETUP", "alice")), 200);
    EXPECT_EQ(ask("TEARDOWN", sign("TEARDOWN", "bob")), 454);
    EXPECT_EQ(ask("TEARDOWN", sign("TEARDOWN", "alice")), 200);
}

}  // namespace sbvs::vsd::test
