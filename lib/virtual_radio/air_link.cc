// SPDX-License-Identifier: GPL-3.0-or-later
#include "air_link.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <stdexcept>

namespace gr::secprec
{

AirLink::AirLink(const std::string& path, const std::string& station)
    : d_socket(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0))
{
    sockaddr_un address{};
    address.sun_family = AF_UNIX;
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    try {
        if (d_socket < 0 ||
            connect(d_socket, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
            throw std::runtime_error("no virtual air at " + path);
        }
        ask("open " + station);
    } catch (...) {
        if (d_socket >= 0) {
            close(d_socket);
        }
        throw;
    }
}

AirLink::~AirLink()
{
    close(d_socket);
}

std::string AirLink::ask(const std::string& words, const std::vector<Block>& blocks, void* samples,
                         std::size_t capacity)
{
    const std::lock_guard<std::mutex> lock(d_mutex);
    std::uint32_t lengths[2] = {static_cast<std::uint32_t>(words.size()), 0};
    for (const Block& block : blocks) {
        lengths[1] += block.bytes;
    }
    write_all(lengths, sizeof lengths);
    write_all(words.data(), words.size());
    for (const Block& block : blocks) {
        write_all(block.data, block.bytes);
    }

    read_all(lengths, sizeof lengths);
    std::string answer(lengths[0], ' ');
    read_all(answer.data(), answer.size());
    if (lengths[1] > capacity) {
        throw std::runtime_error("the virtual air sent more samples than were asked for");
    }
    read_all(samples, lengths[1]);
    if (answer.rfind("error ", 0) == 0) {
        throw std::runtime_error(answer);
    }
    return answer;
}

void AirLink::write_all(const void* data, std::size_t bytes) const
{
    for (const char* next = static_cast<const char*>(data); bytes > 0;) {
        const ssize_t done = send(d_socket, next, bytes, MSG_NOSIGNAL);
        if (done > 0) {
            next += done;
            bytes -= done;
        } else if (errno != EINTR) {
            throw std::runtime_error("the virtual air has gone");
        }
    }
}

void AirLink::read_all(void* data, std::size_t bytes) const
{
    for (char* next = static_cast<char*>(data); bytes > 0;) {
        // The lock is held on purpose: it keeps each answer with its question.
        // NOLINTNEXTLINE(clang-analyzer-unix.BlockInCriticalSection)
        const ssize_t done = read(d_socket, next, bytes);
        if (done > 0) {
            next += done;
            bytes -= done;
        } else if (done == 0 || errno != EINTR) {
            throw std::runtime_error("the virtual air has gone");
        }
    }
}

} // namespace gr::secprec
