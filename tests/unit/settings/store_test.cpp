// SPDX-License-Identifier: GPL-2.0
#include "settings/store.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <fstream>

namespace sbvs::settings {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

class StoreTest : public testing::Test {
protected:
    void SetUp() override { fs::create_directory(directory_); }
    void TearDown() override { fs::remove_all(directory_); }

    Store store() const { return Store::open(directory_).value(); }

    Uuid uuid_ = random_uuid();
    fs::path directory_ = fs::temp_directory_path() / format_uuid(uuid_);
};

TEST_F(StoreTest, IsAbsentWithoutItsDirectory) {
    EXPECT_FALSE(Store::open(directory_ / "absent"));
}

TEST_F(StoreTest, KeepsAnArraysSettingsAndAnyTitle) {
    const std::set<std::string> pins{"007", "a \"b\" 'c' \\n", "x = 1 # [y]", "七人の侍", "'''"};
    store().save(uuid_, {{SBVS_POLICY_NORMAL, 100, 6, true, 12, false}, pins});

    const auto [admission, kept] = store().array(uuid_);
    EXPECT_EQ(kept, pins);
    EXPECT_EQ(admission.policy, SBVS_POLICY_NORMAL);
    EXPECT_EQ(admission.parameter, 100);
    EXPECT_EQ(admission.look_ahead, 6);
    EXPECT_EQ(admission.delayed, true);
    EXPECT_EQ(admission.keep_percent, 12);
    EXPECT_EQ(admission.shedding, false);
    EXPECT_FALSE(store().array(random_uuid()).admission.policy);
}

TEST_F(StoreTest, KeepsARingWithItsKeyPrivate) {
    const kernel::RingKey key{0, 1, 0xab, 0xff};
    store().save("eth0.7", {{.bits_per_second = 10'000'000'000, .key = key},
                            {{{.port = 5060}, 64000, 200}, {{.mark = UINT32_MAX}, 1}}});

    const auto [ring, reservations] = store().net("eth0.7");
    EXPECT_EQ(ring.bits_per_second, 10'000'000'000);
    EXPECT_FALSE(ring.cycle_us);
    EXPECT_EQ(ring.key, key);
    ASSERT_EQ(reservations.size(), 2);
    EXPECT_EQ(reservations[0].selector.port, 5060);
    EXPECT_EQ(reservations[0].bits_per_second, 64000);
    EXPECT_EQ(reservations[0].packet_size, 200);
    EXPECT_EQ(reservations[1].selector.mark, UINT32_MAX);
    EXPECT_EQ(fs::status(directory_ / "net-eth0.7.toml").permissions(),
              fs::perms::owner_read | fs::perms::owner_write);
}

TEST_F(StoreTest, ListsAndForgetsOnlyDevices) {
    store().save("eth0.7", {});
    store().save("eth1", {});
    store().save(uuid_, {});
    std::ofstream(directory_ / "net-cut.toml.new") << "bits_p";

    EXPECT_TRUE(store().forget("eth1"));
    EXPECT_FALSE(store().forget("eth1"));
    EXPECT_THAT(store().devices(), ElementsAre("eth0.7"));
}

TEST_F(StoreTest, NamesTheLineOfADamagedFile) {
    std::ofstream(directory_ / "net-eth0.toml") << "\nkey = \"12\"\n";
    EXPECT_THAT([&] { store().net("eth0"); },
                ThrowsMessage<Error>(HasSubstr("net-eth0.toml:2: key: must be 32")));
}

}  // namespace
}  // namespace sbvs::settings
