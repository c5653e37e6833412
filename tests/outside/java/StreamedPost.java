import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import javax.net.ssl.HttpsURLConnection;

/** Posts with an unknown token as Spring's default client does, and prints what it can see of the reply. */
public class StreamedPost {
    public static void main(String[] args) throws Exception {
        HttpsURLConnection.setDefaultSSLSocketFactory(SyncOrgs.sslContext().getSocketFactory());
        URI uri = URI.create(System.getenv("MYDATA_URL") + "/v1/mgmts/statistics/mydata");
        byte[] body = "{}".getBytes(StandardCharsets.UTF_8);

        HttpURLConnection connection = (HttpURLConnection) uri.toURL().openConnection();
        connection.setRequestMethod("POST");
        connection.setRequestProperty("Authorization", "Bearer unknown");
        connection.setRequestProperty("Content-Type", "application/json");
        connection.setRequestProperty("x-api-tran-id", SyncOrgs.tranId());
        connection.setDoOutput(true);
        connection.setFixedLengthStreamingMode(body.length);
        try (OutputStream output = connection.getOutputStream()) {
            output.write(body);
        }

        System.out.println(connection.getResponseCode());
        System.out.println(connection.getErrorStream() == null ? "no body" : "a body");
        System.out.println(connection.getHeaderField("WWW-Authenticate"));
    }
}
