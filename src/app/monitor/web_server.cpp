#include "app/monitor/web_server.hpp"

#include <fmt/core.h>

#include <charconv>
#include <map>
#include <thread>
#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>

#include "app/monitor/metrics.hpp"
#include "app/monitor/page.hpp"
#include "core/errors.hpp"

namespace lte_relay::monitor {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;
using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds update_interval{250};
constexpr std::chrono::seconds patience{10};  // For a request to come, and for an answer to be taken.
constexpr std::size_t most_clients = 64;

template <typename Number>
std::optional<Number> number_in(std::string_view text) {
  Number value{};
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && stop == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

std::string without_brackets(std::string_view host) {
  return std::string(host.starts_with('[') && host.ends_with(']') ? host.substr(1, host.size() - 2) : host);
}

tcp::endpoint endpoint_of(std::string_view where) {
  const std::size_t colon = where.rfind(':');
  const std::string host = colon == std::string_view::npos ? "localhost" : without_brackets(where.substr(0, colon));
  error_code error;
  const auto address = asio::ip::make_address(host == "localhost" ? "127.0.0.1" : host, error);
  const auto port = number_in<std::uint16_t>(where.substr(colon + 1));
  if (error || !port) throw InputError(fmt::format("--web: {} will not do; give a port, or ADDRESS:PORT", where));
  return {address, *port};
}

// A site on the internet could point a name of its own at 127.0.0.1, and so read our page through the user's browser.
bool names_this_machine(std::string_view host) {
  if (!host.ends_with(']')) host = host.substr(0, host.rfind(':'));
  error_code error;
  asio::ip::make_address(without_brackets(host), error);
  return host.empty() || host == "localhost" || !error;
}

std::string head(std::string_view status, std::string_view type, std::optional<std::size_t> length) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: {}; charset=utf-8\r\n{}Cache-Control: no-store\r\n"
      "X-Content-Type-Options: nosniff\r\nAllow: GET, HEAD\r\nConnection: close\r\n\r\n",
      status, type, length ? fmt::format("Content-Length: {}\r\n", *length) : "");
}

struct Client {
  explicit Client(tcp::socket accepted) : socket(std::move(accepted)) {}

  tcp::socket socket;
  boost::beast::flat_buffer received{16'384};
  http::request_parser<http::empty_body> parser;
  std::string sending;
  std::optional<Clock::time_point> busy_since = Clock::now();
  std::optional<std::size_t> watched_node;  // If it listens to the events.
};

}  // namespace

class WebServer::Service {
 public:
  Service(const std::string& where, Board& board) : board_(board) {
    const tcp::endpoint endpoint = endpoint_of(where);
    try {
      acceptor_ = tcp::acceptor(io_, endpoint);
    } catch (const boost::system::system_error& error) {
      throw InputError(fmt::format("--web: cannot listen on {}: {}", where, error.code().message()));
    }
    endpoint_ = acceptor_.local_endpoint();
  }

  ~Service() { io_.stop(); }

  [[nodiscard]] const tcp::endpoint& endpoint() const { return endpoint_; }

  void start() {
    accept();
    update();
    thread_ = std::jthread([this] { io_.run(); });
  }

  // An event's views hold only during this call.
  void note(const Event& event) {
    if (const auto* change = std::get_if<StateEvent>(&event)) {
      asio::post(io_, [this, time = change->time, node = std::string(change->node), text = std::string(change->text),
                       warning = change->warning] { board_.note(StateEvent{time, node, {}, text, warning}); });
    } else if (const auto* second = std::get_if<DeadlineEvent>(&event)) {
      asio::post(io_, [this, time = second->time, node = std::string(second->node), report = second->report] {
        board_.note(DeadlineEvent{time, node, report});
      });
    }
  }

  void show_area(std::string json) {
    asio::post(io_, [this, json = std::move(json)]() mutable { board_.show_area(std::move(json)); });
  }

 private:
  using Connection = std::shared_ptr<Client>;

  void accept() {
    acceptor_.async_accept([this](const error_code& error, tcp::socket socket) {
      std::erase_if(clients_, [](const Connection& client) { return !client->socket.is_open(); });
      if (!error && clients_.size() < most_clients)
        read(clients_.emplace_back(std::make_shared<Client>(std::move(socket))));
      accept();
    });
  }

  void read(const Connection& client) {
    http::async_read(client->socket, client->received, client->parser,
                     [this, client](const error_code& error, std::size_t) {
                       error ? refuse(client, "400 Bad Request") : answer(client);
                     });
  }

  void answer(const Connection& client) {
    const auto& request = client->parser.get();
    const std::string target(request.target());
    const std::string path = target.substr(0, target.find('?'));
    if (request.method() != http::verb::get && request.method() != http::verb::head) {
      refuse(client, "405 Method Not Allowed");
    } else if (endpoint_.address().is_loopback() && !names_this_machine(std::string(request[http::field::host]))) {
      refuse(client, "403 Forbidden");
    } else if (path == "/") {
      reply(client, "200 OK", "text/html", page_);
    } else if (path == "/metrics") {
      reply(client, "200 OK", "text/plain; version=0.0.4", metrics(board_));
    } else if (const auto node = path == "/events" ? node_named_by(target) : std::nullopt) {
      if (request.method() == http::verb::get) client->watched_node = node;
      send(client, head("200 OK", "text/event-stream", std::nullopt));
    } else {
      refuse(client, "404 Not Found");
    }
  }

  // A page asks by name, and gets the main node if the program has restarted without that one.
  [[nodiscard]] std::optional<std::size_t> node_named_by(std::string_view target) const {
    const std::string_view value = target.substr(target.find('=') + 1);
    if (target.find("?node=") == std::string_view::npos) return board_.find_node(value);
    const auto node = number_in<std::size_t>(value);
    return node < board_.nodes().size() ? node : std::nullopt;
  }

  static void refuse(const Connection& client, std::string_view status) {
    reply(client, status, "text/plain", fmt::format("{}\n", status));
  }

  static void reply(const Connection& client, std::string_view status, std::string_view type, const std::string& body) {
    send(client, head(status, type, body.size()) + (client->parser.get().method() == http::verb::head ? "" : body));
  }

  static void send(const Connection& client, std::string bytes) {
    client->sending = std::move(bytes);
    client->busy_since = Clock::now();
    asio::async_write(client->socket, asio::buffer(client->sending), [client](error_code error, std::size_t) {
      client->busy_since.reset();
      if (error || !client->watched_node) std::ignore = client->socket.close(error);
    });
  }

  // A client that has not taken the last update misses this one.
  void update() {
    board_.collect_overviews();
    std::map<std::size_t, std::string> updates;
    for (const Connection& client : clients_) {
      error_code ignored;
      if (client->busy_since && Clock::now() - *client->busy_since > patience)
        std::ignore = client->socket.close(ignored);
      if (!client->socket.is_open() || !client->watched_node || client->busy_since) continue;
      const auto [entry, is_new] = updates.try_emplace(*client->watched_node);
      if (is_new) {
        board_.collect_pictures(entry->first);
        entry->second = fmt::format("data: {}\n\n", board_.json(entry->first));
      }
      send(client, entry->second);
    }
    timer_.expires_after(update_interval);
    timer_.async_wait([this](const error_code& /*error*/) { update(); });
  }

  Board& board_;
  std::string page_ = live_page();
  asio::io_context io_;
  tcp::acceptor acceptor_{io_};
  tcp::endpoint endpoint_;
  asio::steady_timer timer_{io_};
  std::vector<Connection> clients_;
  std::jthread thread_;
};

WebServer::WebServer(const std::string& where, Board& board) : service_(std::make_unique<Service>(where, board)) {}
WebServer::~WebServer() = default;

std::string WebServer::url() const {
  const tcp::endpoint& endpoint = service_->endpoint();
  const std::string address = endpoint.address().to_string();
  return fmt::format("http://{}:{}/", endpoint.address().is_v6() ? '[' + address + ']' : address, endpoint.port());
}

void WebServer::start() { service_->start(); }
void WebServer::note(const Event& event) { service_->note(event); }
void WebServer::show_area(std::string json) { service_->show_area(std::move(json)); }

}  // namespace lte_relay::monitor
