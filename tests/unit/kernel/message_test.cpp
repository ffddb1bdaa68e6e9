// SPDX-License-Identifier: GPL-2.0
#include "kernel/message.hpp"

#include <gtest/gtest.h>
#include <linux/genetlink.h>

#include "kernel/decode.hpp"
#include "kernel/error.hpp"

extern "C" nlmsghdr* nlmsg_hdr(nl_msg* message);

namespace sbvs::kernel {
namespace {

using namespace std::chrono_literals;

class Message : public testing::Test {
protected:
    Attributes received() const {
        const nlmsghdr* header = nlmsg_hdr(sent_.get());
        const std::span bytes(reinterpret_cast<const std::uint8_t*>(header), header->nlmsg_len);
        return Attributes(bytes.subspan(NLMSG_HDRLEN + GENL_HDRLEN));
    }

    Request sent_{GENL_MIN_ID, SBVS_CMD_EVENT};
};

TEST_F(Message, HoldsTheLargestArrayInOrder) {
    sent_.put(SBVS_A_ARRAY, Uuid{7});
    sent_.put(SBVS_A_ARRAY_NAME, std::string(SBVS_ARRAY_NAME_SIZE - 1, 'n'));
    for (std::uint32_t disk = 0; disk < SBVS_MAX_DISKS; ++disk) {
        sent_.nest(SBVS_A_DISK, [&] {
            sent_.put(SBVS_DISK_A_MAJOR, 8U);
            sent_.put(SBVS_DISK_A_MINOR, disk);
            sent_.put(SBVS_DISK_A_ACCESS_US, 9000U);
            sent_.put(SBVS_DISK_A_RATE, std::uint64_t{1} << 39);
        });
    }
    const Array array = decode_array(received());
    EXPECT_EQ(array.uuid, Uuid{7});
    EXPECT_EQ(array.name.size(), 63U);
    ASSERT_EQ(array.disks.size(), 64U);
    EXPECT_EQ(array.disks[63].spec.minor, 63U);
    EXPECT_EQ(array.disks[63].spec.access, 9ms);
    EXPECT_EQ(array.disks[63].spec.bytes_per_second, 1ULL << 39);
}

TEST_F(Message, SkipsUnknownAttributesAndMissesAbsentOnes) {
    sent_.put(SBVS_A_MAX + 1, 1U);
    sent_.put(SBVS_A_EVENT, 999U);
    sent_.put(SBVS_A_STREAM, 5U);
    const Event event = decode_event(received());
    EXPECT_EQ(name_of(event.type), "unknown");
    EXPECT_EQ(event.stream, 5U);
    EXPECT_FALSE(event.title || event.array);
}

TEST_F(Message, TellsWhatAnOlderModuleLeavesOutFromZero) {
    EXPECT_FALSE(decode_stream(received()).queued || decode_stream(received()).starts_in);
    EXPECT_FALSE(decode_server(received()).memory_held || decode_server(received()).cpu_budget);
    EXPECT_FALSE(decode_array(received()).admission.strict.has_value());

    sent_.put_flag(SBVS_A_QUEUED, true);
    sent_.put(SBVS_A_STARTS_IN_US, std::uint64_t{0});
    sent_.put(SBVS_A_WAITS, std::uint64_t{2});
    sent_.put(SBVS_A_WAITED_US, std::uint64_t{3000});
    sent_.put(SBVS_A_STRICT, std::uint8_t{0});
    sent_.put(SBVS_A_MEMORY_HELD, std::uint64_t{5});
    sent_.put(SBVS_A_MEMORY_USED, std::uint64_t{4});
    sent_.put(SBVS_A_CPU_BUDGET, 700U);
    sent_.put(SBVS_A_CPU_RESERVED, 6U);
    const Stream stream = decode_stream(received());
    EXPECT_EQ(std::tuple(stream.queued, stream.starts_in, stream.waits, stream.waited),
              std::tuple(true, 0ms, 2U, 3ms));
    const Server server = decode_server(received());
    EXPECT_EQ(
        std::tuple(server.memory_held, server.memory_used, server.cpu_budget, server.cpu_reserved),
        std::tuple(5U, 4U, 700U, 6U));
    EXPECT_EQ(decode_array(received()).admission.strict, false);
}

TEST_F(Message, RefusesAnAttributeOfTheWrongSize) {
    sent_.put(SBVS_A_PACKETS, 1U);
    EXPECT_THROW(decode_stream(received()), SystemError);
}

TEST_F(Message, RefusesTextThatWouldBeCutShort) {
    EXPECT_THROW(sent_.put(SBVS_A_TITLE, std::string("a\0b", 3)), SystemError);
    EXPECT_THROW(sent_.put(SBVS_A_TITLE, std::string(100'000, 'a')), SystemError);
}

TEST(StreamFlags, CoverTheUapi) {
    EXPECT_EQ(to_bits({.rtp = true, .loop = true}), unsigned{SBVS_STREAM_RTP | SBVS_STREAM_LOOP});
    for (std::uint32_t bits = 0; bits <= SBVS_STREAM_FLAGS; ++bits) {
        EXPECT_EQ(to_bits(to_flags(bits)), bits);
    }
}

std::string failure(int code, std::string_view why) {
    try {
        throw_failure(code, why);
    } catch (const Refused& refusal) {
        return std::string("refused: ") + refusal.what();
    } catch (const SystemError& error) {
        EXPECT_EQ(error.code(), code);
        return error.what();
    }
}

int netlink_code(int code, std::string_view why) {
    try {
        throw_netlink_failure(code, why);
    } catch (const SystemError& error) {
        return error.code();
    }
}

TEST(KernelError, TellsAModuleThatWentAwayFromAMissingTitle) {
    EXPECT_EQ(netlink_code(EPROTONOSUPPORT, ""), ENODEV);
    EXPECT_EQ(netlink_code(ENOENT, ""), ENODEV);
    EXPECT_EQ(netlink_code(ENOENT, "there is no title of that name"), ENOENT);
}

TEST(KernelError, CarriesTheKernelsSentence) {
    EXPECT_EQ(failure(ENOSPC, "no memory"), "refused: no memory");
    EXPECT_EQ(failure(ENOENT, "no title \033"), "no title \\x1b");
    EXPECT_EQ(failure(EBUSY, ""), "Device or resource busy");
    EXPECT_EQ(failure(EPERM, ""), "Operation not permitted; run the command as root, with sudo");
    EXPECT_EQ(failure(EPERM, "run it as root"), "run it as root");
}

}  // namespace
}  // namespace sbvs::kernel
