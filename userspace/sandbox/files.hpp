// SPDX-License-Identifier: GPL-2.0
// Opens files. A job in the sandbox cannot, so there these ask the program that runs the job.
#pragma once

#include "sandbox/channel.hpp"

namespace sbvs::sandbox {

// For reading. "-" is standard input. Refuses a terminal.
Descriptor open_input(const std::string& path);
// It has no name, so not even kill -9 leaves it behind.
Descriptor make_temporary_file();
// Throws what errno says of an `action` on such a file.
[[noreturn]] void throw_temporary_file_error(const char* action);

// From now on, for the whole process. Only the thread that uses the channel may open files.
void open_files_through(const Channel& channel);

// "standard input", or the quoted path.
std::string name_of_input(const std::string& path);

}  // namespace sbvs::sandbox
