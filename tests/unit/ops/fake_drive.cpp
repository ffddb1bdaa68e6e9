// SPDX-License-Identifier: GPL-2.0
#include "fake_drive.hpp"

#include <gmock/gmock.h>

namespace sbvs::ops::test {
namespace {

class OpenFakeDrive final : public Passthrough {
public:
    using Bytes = std::vector<std::uint8_t>;

    explicit OpenFakeDrive(FakeDrive& drive) : drive_(drive) {}

    Bytes scsi(std::span<const std::uint8_t> command, Direction direction,
               std::span<std::uint8_t> data) override {
        if (std::exchange(drive_.unit_attention, false)) {
            return fixed_sense(6, 0x29, 0);
        }
        const Bytes cdb(command.begin(), command.end());
        const bool out = direction == Direction::kToDrive;
        if (cdb == Bytes{0x85, 0x08, 0x0e, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0xec, 0} && !out) {
            data[412] = drive_.has_limit ? 0x3d : 0x35;
            return {};
        }
        if (cdb ==
                Bytes{0x85, 0x0a, cdb[2], 0, 0xd6, 0, 1, 0, 0xe0, 0, 0x4f, 0, 0xc2, 0, 0xb0, 0} &&
            (cdb[2] & ~0x20) == 0x06 && out && data.size() == 512) {
            return sct(data, (cdb[2] & 0x20) != 0);
        }
        if (cdb[0] == 0x5a && (cdb[2] & 0xbf) == 1 && cdb[8] == data.size() && !out) {
            return mode_sense(data, cdb[2] == 0x41);
        }
        if (cdb == Bytes{0x55, 0x10, 0, 0, 0, 0, 0, 0, 20, 0} && out) {
            EXPECT_THAT(data.first(18), testing::ElementsAre(0, 0, 0, 0, 0, 0, 0, 0, 1, 10, 0xc0,
                                                             11, 0, 0, 0, 0, 5, 0));
            return set(data[18] << 8 | data[19]) ? Bytes{} : fixed_sense(5, 0x26, 0);
        }
        ADD_FAILURE() << "unexpected command " << testing::PrintToString(cdb);
        return fixed_sense(5, 0x20, 0);
    }

    std::optional<std::uint32_t> nvme(std::uint8_t opcode, std::uint32_t word10,
                                      std::uint32_t word11) override {
        constexpr std::uint32_t kOtherBit = 1 << 16;
        EXPECT_EQ(word10, 5U);
        if (!drive_.has_limit) {
            return std::nullopt;
        }
        if (opcode == 0x0a) {
            return kOtherBit | drive_.limit_ms / 100;
        }
        EXPECT_EQ(opcode, 0x09);
        EXPECT_EQ(word11 & ~0xffffU, kOtherBit);
        return set((word11 & 0xffff) * 100) ? std::optional(0U) : std::nullopt;
    }

private:
    static Bytes fixed_sense(std::uint8_t key, std::uint8_t code, std::uint8_t qualifier) {
        return {0x70, 0, key, 0, 0, 0, 0, 10, 0, 0, 0, 0, code, qualifier, 0, 0, 0, 0};
    }

    bool set(unsigned limit_ms) {
        if (limit_ms < drive_.shortest_ms) {
            return false;
        }
        drive_.limit_ms = limit_ms;
        ++drive_.changes;
        return true;
    }

    Bytes sct(std::span<const std::uint8_t> key, bool wants_registers) {
        EXPECT_TRUE(drive_.has_limit);
        EXPECT_THAT(key.first(6), testing::ElementsAre(3, 0, testing::AnyOf(1, 2), 0, 1, 0));
        if (key[2] == 1) {
            return set((key[7] << 8 | key[6]) * 100) ? Bytes{} : fixed_sense(0x0b, 0, 0);
        }
        if (!wants_registers || drive_.bridge == FakeDrive::Bridge::kSilent) {
            return {};
        }
        const unsigned value =
            drive_.bridge == FakeDrive::Bridge::kEchoes ? 0xe001 : drive_.limit_ms / 100;
        const std::uint8_t low = value & 0xff;
        const std::uint8_t high = value >> 8;
        if (drive_.bridge == FakeDrive::Bridge::kFixedSense) {
            return {0xf0, 0, 1, 0, 0x50, 0, low, 10, 0, high, 0x4f, 0xc2, 0, 0x1d, 0, 0, 0, 0};
        }
        // Another descriptor comes first.
        return {0x72, 1, 0, 0x1d, 0,   0, 0,    18, 3,    2, 0,    0, 9,
                12,   0, 0, 0,    low, 0, high, 0,  0x4f, 0, 0xc2, 0, 0x50};
    }

    // With a block descriptor, though none was asked for.
    Bytes mode_sense(std::span<std::uint8_t> data, bool changeable) const {
        const unsigned value = !changeable ? drive_.limit_ms : drive_.has_limit ? 0xffff : 0;
        const std::uint8_t low = value & 0xff;
        const std::uint8_t high = value >> 8;
        const Bytes reply{0, 26, 0,    0x10, 0,    0,  0, 8, 0, 0, 0, 0, 0,    0,
                          2, 0,  0x81, 10,   0xc0, 11, 0, 0, 0, 0, 5, 0, high, low};
        std::ranges::copy(reply, data.begin());
        return {};
    }

    FakeDrive& drive_;
};

}  // namespace

std::unique_ptr<Passthrough> open_fake_drive(FakeDrive& drive) {
    return std::make_unique<OpenFakeDrive>(drive);
}

}  // namespace sbvs::ops::test
