#include "app/runtime/control_socket.hpp"

#include <fcntl.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <thread>
#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/read.hpp>
#include <boost/asio/read_until.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>

#include "core/errors.hpp"

namespace lte_relay::runtime {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using Local = asio::local::stream_protocol;

constexpr std::size_t most_request_bytes = 65'536;
constexpr std::chrono::seconds request_time{5};
constexpr std::string_view reload = "reload";
constexpr std::string_view done = "ok: ";
constexpr std::string_view refused = "error: ";

Local::endpoint endpoint_at(const std::string& path) {
  if (path.empty() || path.size() >= sizeof(sockaddr_un::sun_path)) {
    throw InputError(fmt::format("{}: a socket's path has 1 to {} bytes", path, sizeof(sockaddr_un::sun_path) - 1));
  }
  return {path};
}

std::vector<std::string> lines_of(std::string_view request) {
  std::vector<std::string> lines;
  for (std::size_t at = 0; at < request.size();) {
    std::string_view line = request.substr(at, request.find('\n', at) - at);
    at += line.size() + 1;
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.empty()) break;
    lines.emplace_back(line);
  }
  return lines;
}

using Cursor = asio::buffers_iterator<asio::const_buffers_1>;

std::pair<Cursor, bool> after_empty_line(Cursor begin, Cursor end) {
  const std::string text(begin, end);
  const bool found = text.find("\n\n") != text.npos || text.find("\n\r\n") != text.npos;
  return {found ? end : begin, found};
}

bool has_terminal() {
  const int terminal = open("/dev/tty", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (terminal >= 0) close(terminal);
  return terminal >= 0;
}

bool is_under_nohup() {
  struct sigaction action{};
  sigaction(SIGHUP, nullptr, &action);
  return action.sa_handler == SIG_IGN;
}

}  // namespace

// Serves one connection at a time, as changes must take turns anyway.
class ControlSocket::Server {
 public:
  Server(const std::optional<std::string>& path, ChangeHandler handler) : handler_(std::move(handler)) {
    if (path) listen(*path);
    await_signal();
    thread_ = std::jthread([this] { io_.run(); });
  }

  ~Server() {
    io_.stop();
    thread_.join();
    if (path_) unlink(path_->c_str());
  }

 private:
  void listen(const std::string& path) {
    const Local::endpoint endpoint = endpoint_at(path);
    error_code error;
    std::error_code absent;
    if (std::filesystem::is_socket(path, absent)) {
      Local::socket trial(io_);
      std::ignore = trial.connect(endpoint, error);
      if (error == asio::error::connection_refused) unlink(path.c_str());  // A node that was killed has left it.
    }
    acceptor_.open();
    fchmod(acceptor_.native_handle(), S_IRUSR | S_IWUSR);  // On Linux the file takes this mode.
    std::ignore = acceptor_.bind(endpoint, error);
    if (error) throw InputError(fmt::format("--control: {} cannot be made: {}", path, error.message()));
    path_ = path;
    acceptor_.listen();
    accept();
  }

  // A terminal that closes sends SIGHUP too, and must not leave a transmitter on behind it.
  void await_signal() {
    signals_.async_wait([this](const error_code& error, int /*signal*/) {
      if (error) return;
      if (ends_with_terminal_ && !has_terminal()) {
        kill(getpid(), SIGTERM);
        return;
      }
      answer({});
      await_signal();
    });
  }

  void accept() {
    acceptor_.async_accept(client_, [this](const error_code& error) {
      if (error == asio::error::operation_aborted) return;
      patience_.expires_after(request_time);
      patience_.async_wait([this](const error_code& cancelled) {
        if (!cancelled) client_.close();
      });
      request_.clear();
      asio::async_read_until(client_, asio::dynamic_buffer(request_, most_request_bytes), after_empty_line,
                             [this](const error_code& fault, std::size_t /*size*/) { serve(fault); });
    });
  }

  void serve(error_code error) {
    patience_.cancel();
    std::vector<std::string> lines = lines_of(request_);
    if (error == asio::error::eof) error.clear();
    std::string reply = fmt::format("{}send \"{}\", or lines of key.path=value, in under 64 KiB", refused, reload);
    if (!error && !lines.empty()) {
      if (lines.size() == 1 && lines.front() == reload) lines.clear();
      reply = answer(lines);
    }
    std::ignore = client_.non_blocking(true, error);
    asio::write(client_, asio::buffer(reply += '\n'), error);
    std::ignore = client_.close(error);
    accept();
  }

  std::string answer(std::span<const std::string> assignments) {
    try {
      const std::string result = handler_(assignments);
      spdlog::info("{}", result);
      return std::string(done) + result;
    } catch (const std::runtime_error& error) {
      spdlog::warn("the change is refused, and the old settings stay: {}", error.what());
      return std::string(refused) + error.what();
    }
  }

  ChangeHandler handler_;
  bool ends_with_terminal_ = has_terminal() && !is_under_nohup();
  std::optional<std::string> path_;
  asio::io_context io_;
  asio::signal_set signals_{io_, SIGHUP};
  Local::acceptor acceptor_{io_};
  Local::socket client_{io_};
  asio::steady_timer patience_{io_};
  std::string request_;
  std::jthread thread_;
};

ControlSocket::ControlSocket(const std::optional<std::string>& path, ChangeHandler handler)
    : server_(std::make_unique<Server>(path, std::move(handler))) {}

ControlSocket::~ControlSocket() = default;

std::string request_change(const std::string& path, std::span<const std::string> assignments) {
  std::string request = assignments.empty() ? std::string(reload) + '\n' : "";
  for (const std::string& assignment : assignments) {
    if (assignment.empty() || assignment.find('\n') != std::string::npos) throw InputError("--set: give one line");
    request += assignment + '\n';
  }
  asio::io_context io;
  Local::socket socket(io);
  error_code error;
  std::ignore = socket.connect(endpoint_at(path), error);
  if (error) throw JobError(fmt::format("{}: no node listens there: {}", path, error.message()));
  asio::write(socket, asio::buffer(request += '\n'), error);

  std::string reply;
  asio::async_read(socket, asio::dynamic_buffer(reply, most_request_bytes), [](const error_code&, std::size_t) {});
  io.run_for(6 * request_time);
  if (!reply.ends_with('\n')) throw JobError(fmt::format("{}: the node gave no answer", path));
  reply.pop_back();
  if (!reply.starts_with(done)) throw InputError(reply.substr(reply.starts_with(refused) ? refused.size() : 0));
  return reply.substr(done.size());
}

}  // namespace lte_relay::runtime
