// SPDX-License-Identifier: GPL-2.0
// Turns the module's replies into values. Private to this library.
#pragma once

#include "kernel/message.hpp"

namespace sbvs::kernel {

Server decode_server(const Attributes& from);
Array decode_array(const Attributes& from);
Title decode_title(const Attributes& from);
Room decode_room(const Attributes& from);
Stream decode_stream(const Attributes& from);
Event decode_event(const Attributes& from);

}  // namespace sbvs::kernel
