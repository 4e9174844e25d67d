import { ShoalError } from '@shoal/core/errors';
import koffi from 'koffi';

/**
 * The OpenSSL inside Node, called directly. A node:tls socket belongs to one event loop, whereas an `SSL *` can be
 * used by whichever thread holds the connection.
 */
const node = koffi.load(null);

/** Binds a function at its first call, so that a thread pays only for those it uses. */
function bind<Result = number>(declaration: string): (...parameters: unknown[]) => Result {
  let bound: ((...parameters: unknown[]) => Result) | undefined;
  return (...parameters) => {
    bound ??= node.func(declaration);
    return bound(...parameters);
  };
}

/** Objects are handled by their addresses; 0 is none. */
export const openssl = {
  serverMethod: bind('uintptr_t TLS_server_method()'),
  newContext: bind('uintptr_t SSL_CTX_new(uintptr_t)'),
  freeContext: bind('void SSL_CTX_free(uintptr_t)'),
  controlContext: bind('long SSL_CTX_ctrl(uintptr_t, int, long, uintptr_t)'),
  setOptions: bind('void SSL_CTX_set_options(uintptr_t, uint64_t)'),
  setTickets: bind('int SSL_CTX_set_num_tickets(uintptr_t, size_t)'),
  setSuites: bind('int SSL_CTX_set_ciphersuites(uintptr_t, const char *)'),
  setCiphers: bind('int SSL_CTX_set_cipher_list(uintptr_t, const char *)'),
  setReadBuffer: bind('void SSL_CTX_set_default_read_buffer_len(uintptr_t, size_t)'),
  setPskCallback: bind('void SSL_CTX_set_psk_server_callback(uintptr_t, void *)'),
  setKeyLogCallback: bind('void SSL_CTX_set_keylog_callback(uintptr_t, void *)'),
  setVerify: bind('void SSL_CTX_set_verify(uintptr_t, int, void *)'),
  useCertificate: bind('int SSL_CTX_use_certificate(uintptr_t, uintptr_t)'),
  useKey: bind('int SSL_CTX_use_PrivateKey(uintptr_t, uintptr_t)'),
  checkKey: bind('int SSL_CTX_check_private_key(uintptr_t)'),
  addClientCa: bind('int SSL_CTX_add_client_CA(uintptr_t, uintptr_t)'),
  storeOf: bind('uintptr_t SSL_CTX_get_cert_store(uintptr_t)'),
  storeCertificate: bind('int X509_STORE_add_cert(uintptr_t, uintptr_t)'),
  storeCrl: bind('int X509_STORE_add_crl(uintptr_t, uintptr_t)'),
  setStoreFlags: bind('int X509_STORE_set_flags(uintptr_t, unsigned long)'),

  memoryMethod: bind('uintptr_t BIO_s_mem()'),
  bufferMethod: bind('uintptr_t BIO_f_buffer()'),
  newSocketBio: bind('uintptr_t BIO_new_socket(int, int)'),
  chainBios: bind('uintptr_t BIO_push(uintptr_t, uintptr_t)'),
  controlBio: bind('long BIO_ctrl(uintptr_t, int, long, void *)'),
  testBioFlags: bind('int BIO_test_flags(uintptr_t, int)'),
  newBio: bind('uintptr_t BIO_new(uintptr_t)'),
  writeBio: bind('int BIO_puts(uintptr_t, const char *)'),
  freeBio: bind('int BIO_free(uintptr_t)'),
  // The last argument is the passphrase: an empty one keeps OpenSSL from asking the terminal.
  readCertificate: bind('uintptr_t PEM_read_bio_X509(uintptr_t, void *, void *, const char *)'),
  readCrl: bind('uintptr_t PEM_read_bio_X509_CRL(uintptr_t, void *, void *, const char *)'),
  readKey: bind('uintptr_t PEM_read_bio_PrivateKey(uintptr_t, void *, void *, const char *)'),
  freeCertificate: bind('void X509_free(uintptr_t)'),
  freeCrl: bind('void X509_CRL_free(uintptr_t)'),
  freeKey: bind('void EVP_PKEY_free(uintptr_t)'),
  writeCertificate: bind('int i2d_X509_bio(uintptr_t, uintptr_t)'),
  readBio: bind('int BIO_read(uintptr_t, void *, int)'),

  newSession: bind('uintptr_t SSL_new(uintptr_t)'),
  freeSession: bind('void SSL_free(uintptr_t)'),
  setBios: bind('void SSL_set_bio(uintptr_t, uintptr_t, uintptr_t)'),
  outputOf: bind('uintptr_t SSL_get_wbio(uintptr_t)'),
  accept: bind('int SSL_accept(uintptr_t)'),
  peerCertificate: bind('uintptr_t SSL_get0_peer_certificate(uintptr_t)'),
  verifyResult: bind('long SSL_get_verify_result(uintptr_t)'),
  explainVerify: bind<string>('const char *X509_verify_cert_error_string(long)'),
  read: bind('int SSL_read(uintptr_t, void *, int)'),
  write: bind('int SSL_write(uintptr_t, const void *, int)'),
  hasPending: bind('int SSL_has_pending(uintptr_t)'),
  shutDown: bind('int SSL_shutdown(uintptr_t)'),
  status: bind('int SSL_get_error(uintptr_t, int)'),

  nextError: bind('unsigned long ERR_get_error()'),
  explainError: bind<string | null>('const char *ERR_reason_error_string(unsigned long)'),
  clearErrors: bind('void ERR_clear_error()'),
};

export const SslStatus = { wantRead: 2, wantWrite: 3, closed: 6 } as const;

/** Empties this thread's error queue, which Node shares, into an error. */
export function tlsError(what: string): ShoalError {
  const reason = openssl.explainError(openssl.nextError());
  openssl.clearErrors();
  // OpenSSL gives no reason when it is the socket that failed.
  return new ShoalError(
    'BadRequest',
    reason ? 'NBD_TLS' : 'ECONNRESET',
    `${what}: ${reason ?? 'the connection was lost'}`,
  );
}
