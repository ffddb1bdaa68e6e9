// SPDX-License-Identifier: GPL-2.0
// Passes the blocks that a job in the sandbox makes to a title's writer. Private to this library.
#pragma once

#include "catalog/write/title_writer.hpp"
#include "ops/sandbox.hpp"

namespace sbvs::ops {

class WritingSink : public ObservingSink {
public:
    WritingSink(const Context& context, catalog::TitleWriter& writer)
        : ObservingSink(context), writer_(writer) {}

    void unit(std::uint16_t track, std::uint32_t bytes) override { writer_.set_unit(track, bytes); }
    void block(std::uint16_t track, std::vector<std::uint8_t> bytes) override {
        writer_.add_block(track, std::move(bytes));
    }

private:
    catalog::TitleWriter& writer_;
};

}  // namespace sbvs::ops
